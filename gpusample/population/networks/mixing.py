"""The table of ties between classes of people, fitted and rounded on the host.

A table is symmetric, and counts the ends of ties: a tie within a class adds 2 to the diagonal.
No product here goes through BLAS, whose sums depend on the processor and the threads.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.keys import derive_key
from gpusample.population.draws import uniform_of


def ratio(above: HostArray, below: HostArray) -> HostArray:
    """0 where there is next to nothing to divide by."""
    return np.divide(above, below, out=np.zeros(below.shape), where=below > 1e-150)


def assortativity(table: HostArray) -> float:
    """Newman's (2003) r = (Σ eᵢᵢ − Σ aᵢ²) / (1 − Σ aᵢ²), with e the table's shares, a its margin.

    It is 0 for random mixing and 1 if all ties are within levels, and NaN with only one level.
    """
    return excess_within(float(np.trace(table)), table.sum(axis=1))


def excess_within(ends_within: float, ends: HostArray) -> float:
    if np.count_nonzero(ends) < 2:
        return np.nan
    by_chance = np.square(ends / ends.sum()).sum()
    return float((ends_within / ends.sum() - by_chance) / (1 - by_chance))


@dataclass(frozen=True, eq=False)
class Grouping:
    """The classes that share each level of one attribute."""

    level: HostArray  # of each class
    levels: int

    @cached_property
    def _cell(self) -> HostArray:
        return self.level[:, None] * self.levels + self.level

    def spread(self, by_level: HostArray) -> HostArray:
        return by_level.ravel()[self._cell]

    def gather(self, by_class: HostArray) -> HostArray:
        if by_class.ndim == 1:
            return np.bincount(self.level, by_class, self.levels)
        cells = np.bincount(self._cell.ravel(), by_class.ravel(), self.levels**2)
        return cells.reshape(self.levels, self.levels)


# From an attribute's table as it stands, the factors that take it toward what was asked for.
Pull = Callable[[HostArray], HostArray]


def fit(
    affinity: HostArray,
    shares: HostArray,
    pulls: Sequence[tuple[Grouping, Pull]] = (),
    settled: float = 1e-10,
) -> HostArray:
    """Scale rows and columns alike until the margins are `shares`, which keeps every odds ratio.

    This is iterative proportional fitting (Deming and Stephan 1940) in its symmetric form. Where
    zeros make the margins impossible it settles near them, and the caller must look.
    """
    table = affinity * np.outer(shares, shares)
    table = ratio(table, np.full(table.shape, table.sum()))
    for _ in range(min(5000, 500_000_000 // table.size)):
        before = table
        for grouping, pull in pulls:
            table = table * grouping.spread(pull(grouping.gather(table)))
        scale = np.sqrt(ratio(shares, table.sum(axis=1)))
        table = table * scale * scale[:, None]
        if np.abs(table - before).sum() < settled:
            break
    return table


def refit(
    table: HostArray, shares: HostArray, pulls: Sequence[tuple[Grouping, Pull]] = ()
) -> HostArray:
    """`fit`, starting from a table in place of an affinity, and to fewer digits."""
    margin = table.sum(axis=1) / table.sum()
    return fit(ratio(table, np.outer(margin, margin)), shares, pulls, settled=1e-5)


def pull_to_table(target: HostArray) -> Pull:
    return lambda table: ratio(target, table)


def pull_to_correlation(scores: HostArray, target: float) -> Pull:
    """A Newton step in θ for the affinity exp(−θ (x − y)² / 2), with x and y standard scores."""
    gap = np.square(scores[:, None] - scores) / 2

    def pull(table: HostArray) -> HostArray:
        weight = ratio(table, np.full(table.shape, table.sum()))
        mean = (weight * gap).sum()
        variance = (weight * np.square(gap - mean)).sum()
        if variance < 1e-18:
            return np.ones(gap.shape)
        step = ((weight * np.outer(scores, scores)).sum() - target) / variance
        return np.exp(np.clip(step, -1 / mean, 2 / gap.max()) * (gap - mean))

    return pull


def whole_ties(shares: HostArray, stubs: HostArray, key: int) -> HostArray:
    """A table of whole numbers near `shares` × all stubs, with even diagonal and zeros kept.

    Each class in turn takes its part of the stubs that the others have left, rounded at random so
    that cells which expect less than one tie get their due. No margin exceeds `stubs`; an odd or
    surplus stub may stay unused.
    """
    table = shares * stubs.sum()
    room = ratio(stubs, table.sum(axis=1)).clip(max=1)
    table *= np.minimum.outer(room, room)
    left = np.minimum(np.rint(table.sum(axis=1)).astype(np.int64), stubs)
    part = ratio(table, np.cumsum(table[::-1], axis=0)[::-1])
    counts = np.zeros(table.shape, np.int64)
    for own in range(len(stubs)):
        claim, later = left[own:] * part[own, own:], slice(own + 1, None)
        if claim.sum() < 1e-150:
            continue
        u, v = (uniform_of(derive_key(key, own, purpose)) for purpose in ("within", "between"))
        within = 2 * min(int(claim[0] / claim.sum() * left[own] / 2 + u), left[own] // 2)
        if (others := claim[1:].sum()) > 1e-150:
            due = np.minimum(claim[1:] / others * (left[own] - within), left[later])
            marks = np.minimum((np.cumsum(due) + v).astype(np.int64), left[own] - within)
            counts[own, later] = np.minimum(np.diff(marks, prepend=0), left[later])
        if claim[0] > 0:
            counts[own, own] = (left[own] - counts[own, later].sum()) // 2 * 2
        counts[later, own] = counts[own, later]
        left[later] -= counts[own, later]
    return counts
