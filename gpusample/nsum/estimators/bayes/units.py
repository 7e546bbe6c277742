"""Respondents as the Gibbs kernel takes them: sorted into cells, and pooled where they can be."""

import math
from typing import NamedTuple

import numpy as np

from gpusample.arrays import Array
from gpusample.backends import Backend

CELL = 64  # units at most: one thread of a device adds them up
NEGLIGIBLE = 1e-6  # the probability under a cut that pooling may ignore


class FullConditionals(NamedTuple):
    """Each respondent's weighted degree is Gamma(shape, rate + shares), and at least `least`."""

    stratum: Array  # int64: survey × strata + stratum
    answered: Array  # bool [rows, hidden groups]: whose shares are added to the rate
    shape: Array
    rate: Array
    least: Array


class Units(NamedTuple):
    """Arguments of the kernel; see kernels/nsum/gibbs.h."""

    first_cell: Array
    first_unit: Array
    cell_stratum: Array
    answered: Array
    shape: Array
    rate: Array
    least: Array


def _cut_matters(backend: Backend, conditionals: FullConditionals) -> Array:
    """False where even shares of 1 would leave a negligible probability under the cut.

    Chernoff's bound: P(Gamma(a) < ra) ≤ exp(a (1 − r + log r)) for r < 1.
    """
    r = (
        conditionals.least
        * (conditionals.rate + conditionals.answered.sum(axis=1))
        / conditionals.shape
    ).clip(1e-300, 1)
    bound = conditionals.shape * (1 - r + backend.xp.log(r))
    return (conditionals.least > 0) & (bound > math.log(NEGLIGIBLE))


def arrange(
    backend: Backend, conditionals: FullConditionals, surveys: int, strata: int, pool: bool
) -> tuple[Units, Array]:
    """The units, and the order of the rows in them.

    Untruncated gammas of one rate sum to a gamma, so with `pool` they make one unit.
    """
    xp, rows = backend.xp, len(conditionals.shape)
    alone = _cut_matters(backend, conditionals) if pool else xp.ones(rows, bool)
    patterns = [] if conditionals.answered.all() else list(conditionals.answered.T)
    keys = [xp.where(alone, np.inf, conditionals.rate), *patterns, conditionals.stratum]
    order = xp.lexsort(xp.stack([key.astype(np.float64) for key in keys]))

    def changes(key: Array) -> Array:
        ordered = key[order]
        return xp.concatenate([xp.ones(1, bool), ordered[1:] != ordered[:-1]])

    opens_run = changes(conditionals.stratum)
    for pattern in patterns:
        opens_run |= changes(pattern)
    opens_unit = opens_run | changes(keys[0]) | alone[order]
    leader, opens_run = order[opens_unit], opens_run[opens_unit]

    place_in_run = xp.arange(len(leader)) - xp.flatnonzero(opens_run)[opens_run.cumsum() - 1]
    first_unit = xp.flatnonzero(place_in_run % CELL == 0)
    stratum = conditionals.stratum[leader[first_unit]]
    units = Units(
        first_cell=xp.searchsorted(stratum, xp.arange(surveys * strata + 1)),
        first_unit=xp.concatenate([first_unit, xp.full(1, len(leader))]),
        cell_stratum=(stratum % strata).astype(np.int32),
        answered=backend.asarray(conditionals.answered[leader[first_unit]], np.uint8),
        shape=backend.sum_by(opens_unit.cumsum() - 1, conditionals.shape[order]),
        rate=conditionals.rate[leader],
        least=(conditionals.least * alone)[leader],
    )
    return units, order
