"""Circles together with homophily.

Circles are filled so that their ties mix nearly as all ties should. The ties outside them then make
up the difference.
"""

import math

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.errors import InputError
from gpusample.population.draws import draw_by_group
from gpusample.population.graph import Stubs
from gpusample.population.networks import mixing
from gpusample.population.networks.circles import Circles
from gpusample.population.networks.homophily import CLOSE_ENOUGH, Axis, Classes
from gpusample.population.networks.mixing import Grouping, Pull
from gpusample.population.values import percent

ROOMY_VENUE = 1000  # people, among whom even the well connected find enough of their like
FEWEST_BANDS = 6


def draw_venues(backend: Backend, key: int, classes: Classes) -> Array:
    """A venue for each person, such that two people at one venue are like the two ends of a tie.

    There is a venue for each class, or for a few neighbouring classes. From a person to their venue
    and on to another person there is two steps, so one step is the square root of the chain that
    leads from one end of a tie to the other.
    """
    home = _homes(classes)
    table = home.gather(classes.shares)
    step = _square_root(table)
    met = (step > 0).astype(np.float32)
    if (_kept_apart(classes) & home.spread(met @ met.T > 0)).any():
        step = np.eye(home.levels)
    of_class = np.zeros(classes.crossed.code_count, np.int32)
    of_class[classes.held] = home.level
    return draw_by_group(backend, key, backend.asarray(of_class)[classes.crossed.codes], list(step))


def _homes(classes: Classes) -> Grouping:
    """The classes, with the bands of numbers merged until each has enough people."""
    numeric = sum(axis.scores is not None for axis in classes.axes)
    crossed = math.prod(len(axis.labels) for axis in classes.axes if axis.scores is None)
    room = len(classes.crossed.codes) / ROOMY_VENUE / crossed
    bands = max(FEWEST_BANDS, int(room ** (1 / max(1, numeric))))
    home = np.zeros(len(classes.held), np.int64)
    for axis, grouping in zip(classes.axes, classes.groupings, strict=True):
        levels = grouping.levels if axis.scores is None else min(bands, grouping.levels)
        home = home * levels + grouping.level * levels // grouping.levels
    found, level = np.unique(home, return_inverse=True)
    return Grouping(level, len(found))


def _square_root(table: HostArray) -> HostArray:
    """Rows in proportion to the chances of one step. What is negative in the root is left out.

    The root is continuous in the table, and is used only to compare with uniform draws, so that a
    last digit in which LAPACK builds differ moves fewer than one person in 10¹⁰.
    """
    scale = np.sqrt(table.sum(axis=1))
    values, vectors = np.linalg.eigh(mixing.ratio(table, np.outer(scale, scale)))
    # Near 0 a square root would magnify rounding errors, so there it gives way to a line.
    root = (vectors * np.minimum(np.sqrt(values.clip(0)), 100 * values.clip(0))) @ vectors.T
    step = np.where(root > 1e-9, root * scale, 0)
    return step + np.diag(~step.any(axis=1))


def _kept_apart(classes: Classes) -> HostArray:
    """The pairs of classes between which a category's table allows no tie."""
    apart = np.zeros(classes.shares.shape, bool)
    for axis, grouping in zip(classes.axes, classes.groupings, strict=True):
        if axis.scores is None:
            apart |= grouping.spread(grouping.gather(classes.shares) == 0)
    return apart


def pair_outside(
    backend: Backend, key: int, degree: Array, classes: Classes, circles: Circles
) -> Stubs:
    """Pair the tie ends that circles leave, so that all ties together mix as `classes` has it."""
    inside = circles.table(classes.crossed.codes, classes.crossed.code_count)
    left = classes.stubs - inside.sum(axis=1)
    inside = inside[np.ix_(classes.held, classes.held)]
    wanted = classes.shares * classes.stubs.sum()
    pairs = list(zip(classes.axes, classes.groupings, strict=True))
    pulls = [(grouping, _pull(axis, grouping.gather(wanted - inside))) for axis, grouping in pairs]
    shares = mixing.refit(classes.shares, left[classes.held] / left.sum(), pulls)
    for axis, grouping in pairs:
        tables = (grouping.gather(each) for each in (wanted, inside, shares * left.sum()))
        _check_outcome(axis, *tables)
    return classes.pair(backend, key, degree - circles.mates, left, shares)


def _pull(axis: Axis, owed: HostArray) -> Pull:
    """Toward the ends that are `owed` between levels, which are negative where circles overshot."""
    if axis.scores is not None:
        products = np.outer(axis.scores, axis.scores)
        return mixing.pull_to_correlation(axis.scores, (owed * products).sum() / owed.sum())
    within = np.diag(np.diag(owed))
    # With many levels, chance alone overshoots in some cells. The others give way, to keep the sum.
    between = (owed - within).clip(0)
    if between.any():
        between *= max(0, (owed - within).sum()) / between.sum()
    # No cell is quite closed, so that every level's ends can still find partners.
    target = within.clip(0) + between + 1e-6 * np.abs(owed)
    return mixing.pull_to_table(mixing.refit(target, owed.sum(axis=1).clip(0) / owed.sum()))


def _check_outcome(axis: Axis, wanted: HostArray, inside: HostArray, outside: HostArray) -> None:
    asked, reached = axis.assortativity(wanted), axis.assortativity(inside + outside)
    forbidden = axis.scores is None and inside[wanted == 0].any()
    if forbidden or abs(reached - asked) > 2 * CLOSE_ENOUGH:
        raise InputError(
            f"it cannot be realised together with homophily.{axis.name}. Triangles need circles of "
            f"people who may all know each other. These would hold "
            f"{percent(inside.sum() / wanted.sum())} of the ties, and bring the assortativity to "
            f"{reached:.2f} in place of {asked:.2f}. Ask for less of one or the other."
        )
