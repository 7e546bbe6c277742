"""Many communities of uneven size, and traits that are commoner in some than in others."""

import math
from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gpusample.arrays import Array, HostArray
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.population.columns import MOST_LEVELS, Attribute, Catalogue, Kind, levels_of, totals
from gpusample.population.draws import apportion, deal, deal_by_group, uniform_of
from gpusample.population.parts import Draft, Part
from gpusample.population.values import percent
from gpusample.schema import Probability

ORDERS = 50  # of the groups, that are tried for one in which an ICC can be reached
STEEPEST = 1e4  # an SD of probits at which all groups but one have a prevalence of 0 or 1


class Communities(Part):
    """Levels 1, 2, ... from the largest down, whose sizes are the quantiles of a log-normal."""

    model: Literal["communities"]
    count: int = Field(ge=2, le=MOST_LEVELS)
    size_cv: float = Field(default=1.0, ge=0)  # the SD of the sizes over their mean

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.size_cv >= (most := math.sqrt(self.count - 1)):
            raise ValueError(
                f"size_cv is {self.size_cv:g}, and with {self.count} communities it must be below "
                f"{most:.3g}, at which one of them holds everyone. Lower it."
            )
        return self

    def kind(self) -> Kind:
        levels = tuple(str(number + 1) for number in range(self.count))
        return Kind(levels=levels, shares=tuple(self._shares().tolist()))

    def draw(self, draft: Draft, key: int) -> Attribute:
        people = apportion(draft.size, self._shares())
        if empty := int((people == 0).sum()):
            raise InputError(
                f"{empty} of the {self.count} communities would be empty among {draft.size:,} "
                "people. Lower count or size_cv."
            )
        return Attribute(deal(draft.backend, key, people), self.kind().levels or ())

    def describe(self) -> str:
        largest, smallest = map(percent, self._shares()[[0, -1]])
        each = f"from {smallest} to {largest}" if self.size_cv else f"{largest} each"
        return f"There are {self.count:,} communities, which hold {each} of the people."

    def _shares(self) -> HostArray:
        scores = _normal_scores(self.count)[::-1]

        def sizes(sigma: float) -> HostArray:
            return np.exp(sigma * (scores - scores[0]))

        sigma = _solve(lambda s: sizes(s).std() / sizes(s).mean(), self.size_cv, 0, 100)
        return sizes(sigma) / sizes(sigma).sum()


class ClusteredTrait(Part):
    """A prevalence for each level of a group, and a simple random sample within each.

    The levels' probits are normal scores in random order. They are shifted and stretched until the
    whole has the `prevalence`, and the share `icc` of the trait's variance lies between levels.
    """

    model: Literal["clustered"]
    prevalence: Probability
    by: str
    icc: Probability

    def needs(self) -> tuple[str, ...]:
        return (self.by,)

    def check(self, catalogue: Catalogue) -> None:
        levels_of(catalogue, self.by)

    def mark(self, draft: Draft, key: int) -> Array:
        group, count = draft.column(self.by), round(self.prevalence * draft.size)
        if count in (0, draft.size):
            return draft.backend.xp.full(draft.size, count > 0)
        people = totals(draft.backend, group)
        expected = people * self._prevalences(people, count / draft.size, key)
        marked = apportion(count, expected)
        counts = np.column_stack([marked, people - marked])
        return deal_by_group(draft.backend, key, group.codes, counts) == 0

    def describe(self) -> str:
        return (
            f"{percent(self.prevalence)} of people have it, more in some levels of {self.by} than "
            f"in others (an intraclass correlation of {self.icc:g})."
        )

    def _prevalences(self, people: HostArray, overall: float, key: int) -> HostArray:
        """A rare trait cannot crowd into a large group, so some orders fall short of the ICC."""
        most = 0.0
        for attempt in range(ORDERS):
            draws = [uniform_of(derive_key(key, "order", attempt, g)) for g in range(len(people))]
            scores = _normal_scores(len(people))[np.argsort(draws)]
            most = max(most, share_between(_probit(scores * STEEPEST, people, overall), people))
            if most >= self.icc - 0.005:
                break
        else:
            raise InputError(
                f"an icc of {self.icc:g} cannot be realised. The levels of '{self.by}' are too few "
                f"or too large for this prevalence, and give at most {most:.2f}. Lower it, or use "
                "more levels."
            )

        def at(log_sd: float) -> HostArray:
            return _probit(scores * math.exp(log_sd), people, overall)

        return at(_solve(lambda x: share_between(at(x), people), self.icc, -20, math.log(STEEPEST)))


def share_between(prevalences: HostArray, people: HostArray) -> float:
    """The intraclass correlation: the variance of the groups' prevalences, over p (1 − p)."""
    overall = float(np.average(prevalences, weights=people))
    between = float(np.average((prevalences - overall) ** 2, weights=people))
    return between / (overall * (1 - overall)) if 0 < overall < 1 else math.nan


def _probit(effects: HostArray, people: HostArray, overall: float) -> HostArray:
    """Φ(intercept + effect) for each group, with the intercept that gives `overall`."""
    from scipy.special import ndtr

    reach = float(np.abs(effects).max()) + 9
    cases = overall * people.sum()
    intercept = _solve(lambda x: (ndtr(x + effects) * people).sum(), cases, -reach, reach)
    return np.asarray(ndtr(intercept + effects))


def _normal_scores(count: int) -> HostArray:
    from scipy.special import ndtri

    return np.asarray(ndtri((np.arange(count) + 0.5) / count))


def _solve(rising: Callable[[float], float], value: float, low: float, high: float) -> float:
    """Where the function reaches the value, or the nearer end if it does not."""
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < value else (low, middle)
    return low
