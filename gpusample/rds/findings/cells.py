"""The unit of a survey's results: one outcome, in one place and one subgroup."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.io.names import quoted
from gpusample.methods.estimands import MEAN
from gpusample.methods.records import Estimator, IntervalMethod
from gpusample.rds.estimators.level_sums import RDS2, SS, LevelSums
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Place, Survey

Method = tuple[str, str]  # the names of an estimator and of an interval


@dataclass(frozen=True)
class Methods:
    estimators: tuple[Estimator, ...]
    intervals: tuple[IntervalMethod, ...]
    sizes: Mapping[Place, float]  # of each survey's population; empty if they are not given
    confidence: float
    resamples: int
    seed: int
    drop_seeds: bool
    preferred: tuple[Estimator, ...]  # the estimators, in the order in which one is chosen alone
    backend: Backend

    def weighting(self) -> tuple[str, LevelSums]:
        """The preferred estimator that gives each person one weight for every outcome."""
        for each in self.preferred:
            if isinstance(function := each.load(), LevelSums) and not function.recruitments:
                return each.name, function
        return ("ss", SS) if self.sizes else ("rds2", RDS2)


class Subgroup(NamedTuple):
    """A level of the crossed --by columns, and one of --versus. None is everyone."""

    by: int | None = None
    versus: int | None = None

    def columns(self, survey: Survey) -> list[tuple[Outcome, int]]:
        pairs = ((survey.subgroups, self.by), (survey.versus, self.versus))
        return [(column, g) for column, g in pairs if column and g is not None]

    def label(self, survey: Survey) -> str | None:
        return ", ".join(column.labels[g] for column, g in self.columns(survey)) or None

    def people(self, survey: Survey, outcome: Outcome) -> tuple[HostArray, HostArray]:
        """Who is in the estimate's denominator, and whose subgroup is known."""
        placed = np.ones(len(survey), bool)
        inside = placed if outcome.among is None else outcome.among
        for column, g in self.columns(survey):
            inside, placed = inside & (column.level == g), placed & (column.level >= 0)
        return inside, placed


def subgroups_of(survey: Survey, outcome: Outcome) -> Iterator[Subgroup]:
    """Everyone comes first. An outcome is not broken down by itself."""
    by, versus = survey.subgroups, survey.versus if survey.compared == "subgroup" else None
    parted = by.levels if by and all(each.name != outcome.name for each in survey.by) else 0
    compared = versus.levels if versus and versus.name != outcome.name else 0
    return map(Subgroup._make, product([None, *range(parted)], [None, *range(compared)]))


class Figures(NamedTuple):
    """Arrays with an entry for each level of the outcome, or one for its mean."""

    estimate: HostArray
    se: HostArray
    lower: HostArray
    upper: HostArray
    spread: HostArray  # the variance of a numeric answer
    bound: HostArray  # 1 where the interval is only a bound, since the answers do not vary

    @property
    def reach(self) -> HostArray:
        return (self.upper - self.lower) / 2


class Contribution(NamedTuple):
    """What one site gives to a pooled estimate."""

    weight: float  # its share of the people whom the estimate is of
    share: float  # the share of its own population that those people are
    sway: HostArray  # how far the pooled estimate moves with the reach of that share's interval


@dataclass(frozen=True, eq=False)
class Cell:
    place: Place
    outcome: Outcome
    subgroup: Subgroup
    subject: str  # as a message names it
    counts: HostArray  # the respondents with each level; for a mean, all of them
    figures: Mapping[Method, Figures]
    sites: Mapping[Method, Mapping[Place, Contribution]] = field(default_factory=dict)  # if pooled

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    def levels(self) -> list[tuple[int, str]]:
        """Those that are to be shown, with their places in `Figures`."""
        labels = self.outcome.labels or (MEAN.name,)
        return [pair for pair in enumerate(labels) if pair[1] in (self.outcome.shown or labels)]

    def preferred(self, methods: Methods) -> Method | None:
        """The method for tables that have room for only one."""
        return next((m for e in methods.preferred for m in self.figures if m[0] == e.name), None)


def subject_of(survey: Survey, place: Place, outcome: Outcome, subgroup: Subgroup) -> str:
    what = quoted(outcome.name) + (f" in {quoted(place)}" if str(place) else "")
    parts = (f"{quoted(c.name)} is {quoted(c.labels[g])}" for c, g in subgroup.columns(survey))
    return what + (f" where {where}" if (where := " and ".join(parts)) else "")


def context(survey: Survey, place: Place, outcome: Outcome | None = None) -> dict[str, str | None]:
    """The columns that say whom a row is of. Each is there only if its option was given."""
    columns = {"site": place.site} if survey.sites else {}
    if survey.rounds:
        columns["round"] = place.round
    if outcome and any(each.condition for each in survey.outcomes):
        columns["where"] = outcome.condition or None
    return columns
