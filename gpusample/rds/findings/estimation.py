"""The estimates of one survey: one site, in one round."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.methods.features import CATEGORIES
from gpusample.methods.records import NO_INTERVAL, Estimator
from gpusample.rds.diagnostics.mixing import mixing, rds1_trouble, without_empty_levels
from gpusample.rds.doubts import Doubts
from gpusample.rds.estimators.evaluate import estimate
from gpusample.rds.estimators.level_sums import RDS1, RDS2, LevelSums
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Place, Survey
from gpusample.rds.findings.cells import Cell, Figures, Method, Methods, Subgroup, subject_of
from gpusample.rds.intervals.evaluate import Checked, bound_for_unseen, intervals
from gpusample.rds.samples import Samples

_WORTH_A_WARNING = 0.05  # of resamples without an estimate


@dataclass
class Estimation:
    survey: Survey
    place: Place
    methods: Methods
    backend: Backend
    doubts: Doubts
    _shares: dict[bytes, dict[Method, Figures]] = field(default_factory=dict)

    @property
    def size(self) -> float | None:
        return self.methods.sizes.get(self.place)

    def samples(self, outcome: Outcome, subgroup: Subgroup) -> tuple[Samples, Outcome, HostArray]:
        """A batch of one, the outcome as it stands there, and its levels' places in `outcome`."""
        analysed, kept = without_empty_levels(
            _within(outcome, *subgroup.people(self.survey, outcome))
        )
        samples = self.survey.samples(self.backend, analysed, self.size)
        outsiders = bool(kept[-1] == outcome.levels)
        return replace(samples, outsiders=outsiders), analysed, kept[: len(kept) - outsiders]

    def cell(self, outcome: Outcome, subgroup: Subgroup) -> Cell | None:
        survey, numeric = self.survey, outcome.values is not None
        what = subject_of(survey, self.place, outcome, subgroup)
        inside, _ = subgroup.people(survey, outcome)
        if not len(answers := outcome.level[inside & survey.counted & (outcome.level >= 0)]):
            why = "nobody who counts answered"
            if outcome.condition and not inside.any():
                why = "nobody there meets its condition"
            self.doubts.add(why, what, f"There is no estimate of {what}: {why}.")
            return None
        samples, analysed, kept = self.samples(outcome, subgroup)
        chosen = [e for e in self.methods.estimators if not (numeric and CATEGORIES in e.needs)]
        found = self._figures(samples, chosen, what, self.doubts)
        for each in (each for each in chosen if each.load() is RDS1):
            point = next(f.estimate for (name, _), f in found.items() if name == each.name)
            if not (point[: len(kept)] > 0).all() and (
                trouble := rds1_trouble(mixing(survey, analysed))
            ):
                kind = f"{each.name} {trouble.partition(',')[0].partition(' for')[0]}"
                self.doubts.add(kind, what, f"{each.name} of {what} {trouble}.")

        counts = np.array([len(answers)])
        if not numeric:
            counts = np.bincount(answers, minlength=outcome.levels)
            found = {m: self._of_all_levels(samples, m, f, kept, outcome) for m, f in found.items()}
        cell = Cell(self.place, outcome, subgroup, what, counts, found)
        self._check_bounds(cell)
        return cell

    def share_of(self, outcome: Outcome, subgroup: Subgroup) -> dict[Method, Figures]:
        """The share of the population, as level 1, that is in the estimate's denominator."""
        inside, placed = subgroup.people(self.survey, outcome)
        level = np.where(placed, inside, -1).astype(np.int32)
        if not (level == 0).any():
            return {}
        if (key := level.tobytes()) not in self._shares:
            indicator = Outcome("", level, ("outside", "inside"))
            samples = self.survey.samples(self.backend, indicator, self.size)
            self._shares[key] = self._figures(samples, list(self.methods.estimators), "", Doubts())
        return self._shares[key]

    def _figures(
        self, samples: Samples, estimators: list[Estimator], what: str, doubts: Doubts
    ) -> dict[Method, Figures]:
        methods, to_host = self.methods, self.backend.to_host
        estimates = estimate(samples, estimators)
        settings: dict[str, Any] = dict(
            seed=methods.seed,
            resamples=methods.resamples,
            confidence=methods.confidence,
            estimates=estimates,
        )
        limits = {m.name: intervals(samples, estimators, m, **settings) for m in methods.intervals}
        found = {}
        for each, rows in zip(estimators, estimates.values(), strict=True):
            point = to_host(rows)[0]
            spread, nothing = (
                np.full_like(point, value) for value in (_spread(samples, each, point), np.nan)
            )
            for kind in [kind for kind in limits if each.name in limits[kind]] or [NO_INTERVAL]:
                figures = Figures(point, nothing, nothing, nothing, spread, np.zeros_like(point))
                if kind in limits and not np.isnan(point).any():
                    own = Checked._make(to_host(part)[0] for part in limits[kind][each.name])
                    figures = Figures(point, own.se, own.lower, own.upper, spread, own.collapsed)
                    _check_interval(own, f"{each.name} of {what}", kind, doubts)
                found[each.name, kind] = figures
        return found

    def _of_all_levels(
        self, samples: Samples, method: Method, found: Figures, kept: HostArray, outcome: Outcome
    ) -> Figures:
        """A level that nobody here has gets a share of 0, and a bound."""
        whole = Figures(*np.full((len(found), outcome.levels), np.nan))
        whole.estimate[:], whole.bound[:] = 0 * found.estimate[0], 0
        if len(kept) < outcome.levels and method[1] != NO_INTERVAL and whole.estimate[0] == 0:
            estimator = next(e for e in self.methods.estimators if e.name == method[0])
            upper = bound_for_unseen(samples, estimator, self.methods.confidence)
            whole.lower[:], whole.upper[:], whole.bound[:] = 0, self.backend.to_host(upper)[0], 1
        for into, part in zip(whole, found, strict=True):
            into[kept] = part[: len(kept)]
        return whole

    def _check_bounds(self, cell: Cell) -> None:
        shown, what = [g for g, _ in cell.levels()], cell.subject
        for (_, interval), figures in cell.figures.items():
            bound, absent = figures.bound[shown] > 0, np.isnan(figures.lower[shown])
            if (bound & absent).any():
                why = "every resample gives the same estimate, or all the answers are the same"
                message = f"There is no {interval} interval for {what}, because {why}."
                self.doubts.add("no width", what, message)
            if (bound & ~absent).any():
                message = (
                    f"The interval of {what} is only a bound, because the sample shows no "
                    "variation to measure, as when everyone or nobody gave an answer. It ignores "
                    "the chains, and may be too narrow."
                )
                self.doubts.add("bound", what, message)


def _check_interval(limits: Checked, what: str, method: str, doubts: Doubts) -> None:
    if (undefined := float(limits.undefined[0])) > _WORTH_A_WARNING:
        result = "there is no interval" if undefined > 0.5 else "the interval may be too narrow"
        message = f"{what} is undefined in {undefined:.0%} of {method} resamples, so {result}."
        doubts.add(result, what, message)
    if np.any(limits.excludes):
        message = (
            f"The {method} interval of {what} excludes its own estimate, so do not report it. Try "
            "another --interval."
        )
        doubts.add(f"{method} excludes", what, message)


def _spread(samples: Samples, estimator: Estimator, mean: HostArray) -> float:
    """A number's mean squared distance from its estimate, by its weights or else RDS-II's."""
    if samples.values is None:
        return np.nan
    own = estimator.load()
    weighted = own if isinstance(own, LevelSums) else RDS2
    share, values = map(samples.backend.to_host, (weighted.shares_in(samples)[0], samples.values))
    return float(share @ (values - mean) ** 2)


def _within(outcome: Outcome, inside: HostArray, placed: HostArray) -> Outcome:
    """The outcome in a subgroup. Everyone else makes one more level, for `rds1` to see."""
    if outcome.values is not None:
        return replace(outcome, level=np.where(inside, outcome.level, -1))
    level = np.where(inside, outcome.level, np.where(placed, outcome.levels, -1))
    return replace(outcome, level=level, labels=(*outcome.labels, "another subgroup"))
