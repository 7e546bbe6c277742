"""Homophily with degrees kept: people fall into classes, and a table says which classes meet."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.errors import DataWarning, InputError
from gpusample.population.columns import (
    MOST_LEVELS,
    Attribute,
    Catalogue,
    Columns,
    Kind,
    located,
    totals,
)
from gpusample.population.graph import Stubs
from gpusample.population.networks import mixing
from gpusample.population.networks.mixing import Grouping, Pull
from gpusample.population.networks.pairing import pair_by_table
from gpusample.population.values import Affinity, Matrix, in_words, level_matrix, percent
from gpusample.schema import Section

FEWEST_BANDS, MOST_BANDS = 4, 64  # into which a numeric attribute is cut
CLOSE_ENOUGH = 0.01  # in assortativity, or in the share of ties that are in the wrong cell


class Homophily(Section):
    """`affinity` and `width` are factors of a tie's odds. The other two are outcomes to fit."""

    assortativity: float | None = Field(default=None, ge=-1, le=1)
    ties: Matrix | None = None
    affinity: Affinity | None = None
    width: float | None = Field(default=None, ge=1e-9)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give exactly one of assortativity, ties, affinity and width.")
        return self

    def check(self, name: str, kind: Kind) -> None:
        matrix = self.affinity if self.ties is None else self.ties
        if kind.numeric and matrix is not None:
            raise InputError(f"'{name}' is numeric, so it takes assortativity or width.")
        if not kind.numeric and self.width is not None:
            raise InputError(f"'{name}' is not numeric. Give assortativity, ties or affinity.")
        if kind.levels and matrix is not None:
            level_matrix(matrix, name, kind.levels)

    def describe(self, name: str) -> str:
        if self.assortativity is not None:
            return f"{name} (assortativity {self.assortativity:g})"
        if self.width is not None:
            return f"{name} (a Gaussian affinity of width {self.width:g})"
        if isinstance(self.affinity, int | float):
            return f"{name} (an affinity of {self.affinity:g} for the same level)"
        return f"{name} (by a table of {'ties' if self.ties else 'affinities'})"


def band_count(names: Sequence[str], catalogue: Catalogue) -> int:
    """As many bands for each numeric attribute as the limit on classes leaves room for."""
    numeric = sum(catalogue[name].numeric for name in names)
    crossed = math.prod(len(catalogue[name].levels or "?") for name in names)
    for bands in range(MOST_BANDS, FEWEST_BANDS - 1, -1):
        if crossed * bands**numeric <= MOST_LEVELS:
            return bands
    raise InputError(
        f"{in_words(names)} cross into {crossed * FEWEST_BANDS**numeric:,} classes or more, and "
        f"the limit is {MOST_LEVELS:,}. Use fewer attributes or levels."
    )


@dataclass(frozen=True, eq=False)
class Axis:
    """An attribute as the table sees it: its levels, or bands of its values."""

    name: str
    homophily: Homophily
    labels: Sequence[str]
    level: HostArray  # of each of the attribute's codes
    shares: HostArray  # of all stubs, by level
    scores: HostArray | None = None  # each band's mean, in standard deviations over all stubs
    sd: float = 0

    def affinity(self) -> HostArray:
        given = self.homophily
        if given.affinity is not None:
            matrix = level_matrix(given.affinity, self.name, self.labels)
            return matrix / (matrix.max() or 1)
        if given.width is not None and self.scores is not None:
            gap = (self.scores[:, None] - self.scores) * self.sd / given.width
            return np.exp(-np.square(gap) / 2)
        return np.ones((len(self.labels), len(self.labels)))

    def target(self) -> HostArray | None:
        """A category's own table, where the study asks for one."""
        if self.homophily.ties is not None:
            ties = self._ties()
            return mixing.fit(ties / ties.max(), self.shares)
        if (r := self.homophily.assortativity) is None or self.scores is not None:
            return None
        return mixing.fit(
            ((1 - r) + r * np.diag(mixing.ratio(np.ones(len(self.shares)), self.shares))).clip(0),
            self.shares,
        )

    def assortativity(self, table: HostArray) -> float:
        if self.scores is None:
            return mixing.assortativity(table)
        products = np.outer(self.scores, self.scores)
        return float(np.average(products, weights=table)) if self.sd else math.nan

    def asked(self, fitted: HostArray) -> float:
        if self.homophily.assortativity is not None:
            return self.homophily.assortativity
        return self.assortativity(fitted if self.homophily.ties is None else self._ties())

    def _ties(self) -> HostArray:
        ties = np.array(self.homophily.ties, np.float64)
        return ties + ties.T


def _axis(name: str, homophily: Homophily, column: Attribute, stubs: HostArray, bands: int) -> Axis:
    shares, values = stubs / stubs.sum(), column.values
    if values is None:
        return Axis(name, homophily, column.labels, np.arange(len(shares)), shares)
    held = np.flatnonzero(stubs)
    band = np.arange(len(held))
    if len(held) > bands:
        # Half by rank and half by value, so that neither the bulk nor a tail is one wide band.
        rank = np.cumsum(shares[held]) - shares[held] / 2
        place = (rank + (values[held] - values[held[0]]) / np.ptp(values[held])) / 2
        band = np.unique((place * bands).astype(int).clip(max=bands - 1), return_inverse=True)[1]
    level = np.zeros(len(values), np.int64)
    level[held] = band
    centred = values - np.average(values, weights=shares)
    sd = math.sqrt(np.average(centred**2, weights=shares)) if len(held) > 1 else 0
    band_shares = np.bincount(level, shares)
    scores = np.bincount(level, shares * centred) / band_shares / (sd or 1)
    labels = [f"about {mean:.3g}" for mean in np.bincount(level, shares * values) / band_shares]
    return Axis(name, homophily, labels, level, band_shares, scores, sd)


@dataclass(frozen=True, eq=False)
class Classes:
    """The attributes crossed, and the table of ties that gives each its homophily."""

    axes: Sequence[Axis]
    crossed: Attribute  # each person's class
    stubs: HostArray  # of each class
    held: HostArray  # the classes that have any, which alone `groupings` and `shares` cover
    groupings: Sequence[Grouping]  # for each axis
    shares: HostArray

    def asked(self) -> dict[str, float]:
        """The assortativity that each attribute is meant to have."""
        pairs = zip(self.axes, self.groupings, strict=True)
        return {axis.name: axis.asked(grouping.gather(self.shares)) for axis, grouping in pairs}

    def pair(
        self, backend: Backend, key: int, degree: Array, stubs: HostArray, shares: HostArray
    ) -> Stubs:
        """Pair `degree` stubs of each person, which make `stubs` in each class, by `shares`."""
        held, table = self.held, np.zeros((len(stubs), len(stubs)), np.int64)
        whole = mixing.whole_ties(shares, stubs[held], derive_key(key, "rounding"))
        table[np.ix_(held, held)] = whole
        if (unused := stubs.sum() - table.sum()) > len(held) + self.stubs.sum() / 1000:
            message = (
                f"network.homophily: {percent(unused / self.stubs.sum())} of the tie ends found no "
                "partner that the affinity allows, and were dropped."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        return pair_by_table(backend, key, degree, self.crossed.codes, stubs, table)


def fit_classes(
    backend: Backend, degree: Array, homophily: Mapping[str, Homophily], columns: Columns
) -> Classes:
    kinds = {n: Kind(c.values is not None, c.labels) for n, c in columns.items()}
    bands = band_count(list(homophily), kinds)
    axes = [
        _axis(name, given, columns[name], totals(backend, columns[name], degree), bands)
        for name, given in homophily.items()
    ]
    shape = [len(axis.labels) for axis in axes]
    codes = backend.xp.zeros(len(degree), np.int32)
    for axis, levels in zip(axes, shape, strict=True):
        codes *= levels
        codes += backend.asarray(axis.level, np.int32)[columns[axis.name].codes]
    crossed = Attribute(codes, ("",) * math.prod(shape))
    people, stubs = totals(backend, crossed), totals(backend, crossed, degree).astype(np.int64)

    held = np.flatnonzero(stubs)
    groupings = list(map(Grouping, np.unravel_index(held, shape), shape))
    variation = float(degree.std() / degree.mean())
    shares = _fit(axes, groupings, people[held], stubs[held], variation)
    return Classes(axes, crossed, stubs, held, groupings, shares)


def _fit(
    axes: Sequence[Axis],
    groupings: Sequence[Grouping],
    people: HostArray,
    stubs: HostArray,
    variation: float,
) -> HostArray:
    """The classes' table, as shares; or an error that says what stands in its way."""
    affinity, targets = np.ones((len(stubs), len(stubs))), [axis.target() for axis in axes]
    pulls: list[tuple[Grouping, Pull]] = []
    for axis, grouping, target in zip(axes, groupings, targets, strict=True):
        affinity *= grouping.spread(axis.affinity())
        if target is not None:
            pulls.append((grouping, mixing.pull_to_table(target)))
        elif axis.scores is not None and (r := axis.homophily.assortativity) is not None:
            pulls.append((grouping, mixing.pull_to_correlation(axis.scores, r)))
    shares = mixing.fit(affinity, stubs / stubs.sum(), pulls)

    ends = shares * stubs.sum()
    for axis, grouping, target in zip(axes, groupings, targets, strict=True):
        own, members = grouping.gather(ends), grouping.gather(people)
        with located(f"homophily.{axis.name}"):
            name_of = partial(_level_name, [axis], [np.arange(grouping.levels)])
            _check_partners(own, grouping.gather(stubs), members, variation, name_of)
            _check_outcome(axis, own, target, alone=len(axes) == 1)
            if axis.scores is None:
                _check_room(own, members, name_of)
    with located("homophily"):
        name_of = partial(_level_name, axes, [grouping.level for grouping in groupings])
        _check_partners(ends, stubs, people, variation, name_of)
    return shares


def _level_name(axes: Sequence[Axis], levels: Sequence[HostArray], index: int) -> str:
    return " and ".join(
        f"{a.name} = {a.labels[x[index]]}" for a, x in zip(axes, levels, strict=True)
    )


def _check_partners(
    ends: HostArray,
    stubs: HostArray,
    people: HostArray,
    variation: float,
    name_of: Callable[[int], str],
) -> None:
    """Two groups that meet only each other never have equal stubs; a chance surplus is let by."""
    placed = ends.sum(axis=1)
    allowed = 0.005 + 3 * variation / np.sqrt(people.clip(1))
    beyond = (stubs - placed) / stubs.clip(1) - allowed.clip(max=0.99)
    if beyond.max() > 0:
        worst = int(beyond.argmax())
        partners = stubs[ends[worst] > 0].sum()
        raise InputError(
            f"the affinity cannot be realised. Those with {name_of(worst)} hold "
            f"{percent(stubs[worst] / stubs.sum())} of all tie ends, and too few are left for them "
            f"among those whom they may meet, who hold {percent(partners / stubs.sum())}. Replace "
            "zeros by small numbers, or even out the groups' sizes and degrees."
        )


def _check_outcome(axis: Axis, ends: HostArray, target: HostArray | None, alone: bool) -> None:
    cause = "this attribute's distribution" if alone else "the other attributes' homophily"
    if (asked := axis.homophily.assortativity) is not None:
        if math.isnan(reached := axis.assortativity(ends)):
            raise InputError(f"everyone with a tie has the same {axis.name}. Remove its homophily.")
        if abs(reached - asked) > CLOSE_ENOUGH:
            raise InputError(
                f"an assortativity of {asked:g} cannot be realised with {cause}: the fit ends at "
                f"{reached:.3f}. Ask for less."
            )
    elif target is not None:
        wrong = np.abs(ends / ends.sum() - target / target.sum()).sum() / 2
        if wrong > CLOSE_ENOUGH:
            raise InputError(
                f"the table of ties cannot be realised with {cause}: {percent(wrong)} of the ties "
                "fall in other cells. Make the tables agree, or leave one out."
            )


def _check_room(ends: HostArray, people: HostArray, name_of: Callable[[int], str]) -> None:
    """Two people have at most one tie, so a small group cannot keep many ties to itself."""
    pairs = np.outer(people, people) - np.diag(people)
    excess = (ends - pairs).clip(0)
    lost = mixing.ratio(excess.sum(axis=1), ends.sum(axis=1))
    if lost.max() > 0.5:
        one = int(lost.argmax())
        other = int(excess[one].argmax())
        whom = "each other" if one == other else f"the {people[other]:.0f} with {name_of(other)}"
        raise InputError(
            f"the affinity cannot be realised. The {people[one]:.0f} people with {name_of(one)} "
            f"would each need {ends[one, other] / people[one]:.3g} ties to {whom}. Weaken it, or "
            "make the group larger."
        )
