"""The estimates of one survey, as rows of its results."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.errors import DataWarning
from gpusample.io.names import quoted
from gpusample.methods.cells import NO_INTERVAL
from gpusample.rds.diagnostics.mixing import mixing, rds1_trouble, without_empty_levels
from gpusample.rds.estimators.level_sums import ESTIMATORS, estimate
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Survey
from gpusample.rds.intervals.bootstrap import intervals
from gpusample.rds.samples import Samples

MEAN = "mean"  # the level of a numeric outcome
_SPREAD = ("se", "lower", "upper", "undefined")
_WORTH_A_WARNING = 0.05  # of resamples without an estimate


@dataclass(frozen=True)
class Methods:
    estimators: tuple[str, ...]
    intervals: tuple[str, ...]
    population_size: float | None
    confidence: float
    resamples: int
    seed: int
    drop_seeds: bool


@dataclass
class Estimation:
    survey: Survey
    methods: Methods
    backend: Backend
    cautions: list[str] = field(default_factory=list)

    def rows(self) -> Iterator[dict[str, Any]]:
        survey, by = self.survey, self.survey.subgroups
        if "tree" in self.methods.intervals and np.bincount(survey.recruiter + 1).max() == 1:
            self._warn(
                "The survey is one chain without branches, so every tree resample is the sample "
                "itself, and the interval has no width. Use --interval salganik."
            )
        for outcome in survey.outcomes:
            yield from self._of(outcome, None)
            if by and by.name != outcome.name:
                for subgroup in range(by.levels):
                    yield from self._of(outcome, subgroup)

    def _warn(self, message: str) -> None:
        self.cautions.append(message)
        warnings.warn(message, DataWarning, stacklevel=2)

    def _of(self, outcome: Outcome, subgroup: int | None) -> Iterator[dict[str, Any]]:
        survey, by, numeric = self.survey, self.survey.subgroups, outcome.values is not None
        what, label, analysed = quoted(outcome.name), None, outcome
        inside = np.ones(len(survey), bool)
        if by and subgroup is not None:
            label, inside = by.labels[subgroup], by.level == subgroup
            what += f" where {quoted(by.name)} is {quoted(label)}"
            analysed = _within(outcome, inside, by.level >= 0)
        if (n := int((inside & survey.counted & (outcome.level >= 0)).sum())) == 0:
            self._warn(f"There is no estimate of {what}: nobody who counts answered.")
            return
        analysed, kept = without_empty_levels(analysed)
        samples = survey.samples(self.backend, analysed, self.methods.population_size)
        samples = replace(samples, outsiders=bool(kept[-1] == outcome.levels))
        names = [e for e in self.methods.estimators if not (numeric and ESTIMATORS[e].recruitments)]
        if "rds1" in names and (trouble := rds1_trouble(mixing(survey, analysed))):
            self._warn(f"rds1 of {what} {trouble}.")

        found = self._figures(samples, names, what)
        places = {MEAN: 0} if numeric else dict.fromkeys(outcome.labels, -1)
        if not numeric:
            places |= {outcome.labels[g]: at for at, g in enumerate(kept) if g < outcome.levels}
        for level, place in places.items():
            for name in names:
                for method in self.methods.intervals or [NO_INTERVAL]:
                    figures = found[name, method]
                    point, se, lower, upper, variance = figures[:, place].tolist()
                    if place < 0:  # nobody here has this level
                        point, se, lower, upper = 0 * point, np.nan, np.nan, np.nan
                    yield dict(
                        outcome=outcome.name,
                        level=level,
                        estimator=name,
                        estimate=point,
                        se=se,
                        lower=lower,
                        upper=upper,
                        interval=method,
                        n=n,
                        design_effect=se**2 * n / variance if variance > 0 else np.nan,
                        subgroup=label,
                    )

    def _figures(
        self, samples: Samples, names: list[str], what: str
    ) -> dict[tuple[str, str], HostArray]:
        """Rows of estimates, SEs, lower ends, upper ends and the variance of one answer."""
        methods, to_host = self.methods, self.backend.to_host
        found = {}
        shares = estimate(samples, names)
        for method in methods.intervals or [NO_INTERVAL]:
            spreads = {}
            if method != NO_INTERVAL and names:
                options = dict(resamples=methods.resamples, seed=methods.seed)
                spreads = intervals(
                    samples, names, method, confidence=methods.confidence, **options
                )
            for name, share in shares.items():
                point = to_host(samples.statistics(share))[0]
                variance = point * (1 - point)
                if samples.values is not None:
                    variance = to_host(share) @ (to_host(samples.values) - point) ** 2
                spread = np.full((3, len(point)), np.nan)
                if name in spreads and not np.isnan(point).any():
                    *spread[:], undefined = (to_host(getattr(spreads[name], p))[0] for p in _SPREAD)
                    self._check_resamples(f"{name} of {what}", method, float(undefined[0]))
                found[name, method] = np.vstack([point, spread, variance])
        return found

    def _check_resamples(self, what: str, method: str, undefined: float) -> None:
        if undefined > _WORTH_A_WARNING:
            result = "there is no interval" if undefined > 0.5 else "the interval may be too narrow"
            self._warn(
                f"{what} is undefined in {undefined:.0%} of {method} resamples, so {result}."
            )


def _within(outcome: Outcome, inside: HostArray, placed: HostArray) -> Outcome:
    """The outcome in a subgroup. Other subgroups make one more level, for `rds1` to see."""
    if outcome.values is not None:
        return replace(outcome, level=np.where(inside, outcome.level, -1))
    level = np.where(inside, outcome.level, np.where(placed, outcome.levels, -1))
    return replace(outcome, level=level, labels=(*outcome.labels, "another subgroup"))
