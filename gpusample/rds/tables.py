"""The estimates of one survey, as rows of its results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.errors import warn
from gpusample.io.names import quoted
from gpusample.methods.estimands import MEAN, SHARE
from gpusample.methods.features import BRANCHES, CATEGORIES
from gpusample.methods.records import NO_INTERVAL, Estimator, IntervalMethod
from gpusample.rds.diagnostics.mixing import mixing, rds1_trouble, without_empty_levels
from gpusample.rds.estimators.evaluate import estimate
from gpusample.rds.estimators.level_sums import RDS1, RDS2, LevelSums
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Survey
from gpusample.rds.intervals.evaluate import intervals
from gpusample.rds.samples import Samples

_WORTH_A_WARNING = 0.05  # of resamples without an estimate


@dataclass(frozen=True)
class Methods:
    estimators: tuple[Estimator, ...]
    intervals: tuple[IntervalMethod, ...]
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

    def rows(self) -> Iterator[dict[str, Any]]:
        survey, by = self.survey, self.survey.subgroups
        for interval in self.methods.intervals:
            if BRANCHES in interval.needs and np.bincount(survey.recruiter + 1).max() == 1:
                warn(
                    f"The survey is one chain without branches, so every {interval.name} resample "
                    "is the sample itself, and the interval has no width. Use --interval salganik."
                )
        for outcome in survey.outcomes:
            yield from self._of(outcome, None)
            if by and by.name != outcome.name:
                for subgroup in range(by.levels):
                    yield from self._of(outcome, subgroup)

    def _of(self, outcome: Outcome, subgroup: int | None) -> Iterator[dict[str, Any]]:
        survey, by, numeric = self.survey, self.survey.subgroups, outcome.values is not None
        what, label, analysed = quoted(outcome.name), None, outcome
        inside = np.ones(len(survey), bool)
        if by and subgroup is not None:
            label, inside = by.labels[subgroup], by.level == subgroup
            what += f" where {quoted(by.name)} is {quoted(label)}"
            analysed = _within(outcome, inside, by.level >= 0)
        if (n := int((inside & survey.counted & (outcome.level >= 0)).sum())) == 0:
            warn(f"There is no estimate of {what}: nobody who counts answered.")
            return
        analysed, kept = without_empty_levels(analysed)
        samples = survey.samples(self.backend, analysed, self.methods.population_size)
        samples = replace(samples, outsiders=bool(kept[-1] == outcome.levels))
        chosen = [e for e in self.methods.estimators if not (numeric and CATEGORIES in e.needs)]
        for each in chosen:
            if each.load() is RDS1 and (trouble := rds1_trouble(mixing(survey, analysed))):
                warn(f"{each.name} of {what} {trouble}.")

        found, estimand = self._figures(samples, chosen, what), MEAN if numeric else SHARE
        places = {MEAN.name: 0} if numeric else dict.fromkeys(outcome.labels, -1)
        if not numeric:
            places |= {outcome.labels[g]: at for at, g in enumerate(kept) if g < outcome.levels}
        for level, place in places.items():
            for (name, method), figures in found.items():
                point, se, lower, upper, spread = figures[:, place].tolist()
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
                    design_effect=estimand.design_effect(se**2, n, point, spread),
                    **({"subgroup": label} if by else {}),
                )

    def _figures(
        self, samples: Samples, estimators: list[Estimator], what: str
    ) -> dict[tuple[str, str], HostArray]:
        """Rows of estimates, SEs, lower ends, upper ends and the variance of a numeric answer."""
        methods, to_host = self.methods, self.backend.to_host
        settings: dict[str, Any] = dict(
            seed=methods.seed, resamples=methods.resamples, confidence=methods.confidence
        )
        limits = {m.name: intervals(samples, estimators, m, **settings) for m in methods.intervals}
        found = {}
        for each, rows in zip(estimators, estimate(samples, estimators).values(), strict=True):
            point = to_host(rows)[0]
            spread = np.full_like(point, _spread(samples, each, point))
            for kind in [kind for kind in limits if each.name in limits[kind]] or [NO_INTERVAL]:
                ends = np.full((3, len(point)), np.nan)
                if kind in limits and not np.isnan(point).any():
                    own = limits[kind][each.name]
                    parts = (own.se, own.lower, own.upper, own.undefined)
                    *ends[:], undefined = (to_host(part)[0] for part in parts)
                    self._check_resamples(f"{each.name} of {what}", kind, float(undefined[0]))
                found[each.name, kind] = np.vstack([point, ends, spread])
        return found

    def _check_resamples(self, what: str, method: str, undefined: float) -> None:
        if undefined > _WORTH_A_WARNING:
            result = "there is no interval" if undefined > 0.5 else "the interval may be too narrow"
            warn(f"{what} is undefined in {undefined:.0%} of {method} resamples, so {result}.")


def _spread(samples: Samples, estimator: Estimator, mean: HostArray) -> float:
    """A number's mean squared distance from its estimate, by its weights or else RDS-II's."""
    if samples.values is None:
        return np.nan
    own = estimator.load()
    weighted = own if isinstance(own, LevelSums) else RDS2
    share, values = map(samples.backend.to_host, (weighted.shares_in(samples)[0], samples.values))
    return float(share @ (values - mean) ** 2)


def _within(outcome: Outcome, inside: HostArray, placed: HostArray) -> Outcome:
    """The outcome in a subgroup. Other subgroups make one more level, for `rds1` to see."""
    if outcome.values is not None:
        return replace(outcome, level=np.where(inside, outcome.level, -1))
    level = np.where(inside, outcome.level, np.where(placed, outcome.levels, -1))
    return replace(outcome, level=level, labels=(*outcome.labels, "another subgroup"))
