"""What the intervals of RDS and NSUM share."""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from gpusample.arrays import Array
from gpusample.backends import Backend


class Interval(NamedTuple):
    """Arrays in the shape of the estimates, NaN where there is no interval."""

    se: Array
    lower: Array
    upper: Array


def normal_reach(confidence: float) -> float:
    """How many standard errors a normal interval reaches to each side."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


def bound_after_none(trials: Array, confidence: float) -> Array:
    """The exact upper limit for a share of which none was seen: Clopper and Pearson (1934)."""
    return -np.expm1(np.log((1 - confidence) / 2) / trials)


def percentile_limits(
    backend: Backend, draws: Array, confidence: float, weights: Array | None = None
) -> tuple[Interval, Array]:
    """The SD and equal-tailed limits along the last axis, and the share of draws that are NaN.

    Those draws are left out. Each limit is the first draw, counting inwards, by which a tail's part
    of the weight has been passed, as in R's RDStreeboot. `draws` are [rows, statistics, draws], and
    `weights` [rows, 1, draws].
    """
    rows, statistics, length = draws.shape
    names = (*Interval._fields, "undefined")
    found = {name: backend.xp.empty((rows, statistics)) for name in names}
    backend.launch(
        "percentile_limits",
        rows * statistics,
        statistics=statistics,
        length=length,
        tail=(1 - confidence) / 2,
        draws=backend.asarray(draws),
        weights=None if weights is None else backend.asarray(weights),
        **found,
    )
    return Interval(found["se"], found["lower"], found["upper"]), found["undefined"]


def percentiles(
    xp: Any,
    draws: Array,
    confidence: float,
    weights: Array | None = None,
    *,
    interpolate: bool = False,
) -> tuple[Interval, Array]:
    """`percentile_limits` by sorting, for arrays of any shape that belong to no backend.

    With `interpolate`, which takes no weights, a limit lies between two draws, as in R.
    """
    defined, tail = ~xp.isnan(draws), (1 - confidence) / 2
    count, last = defined.sum(axis=-1, keepdims=True), draws.shape[-1] - 1
    ordered = xp.where(defined, draws, np.inf)
    if weights is None:
        ordered, weights = xp.sort(ordered, axis=-1), (xp.arange(last + 1) < count) * 1.0
    else:
        order = xp.argsort(ordered, axis=-1)
        ordered = xp.take_along_axis(ordered, order, axis=-1)
        weights = xp.take_along_axis(xp.where(defined, weights, 0), order, axis=-1)
    ordered = xp.where(xp.arange(last + 1) < count, ordered, 0)

    whole = weights.sum(axis=-1, keepdims=True)
    shares = weights / xp.where(whole > 0, whole, 1)
    residuals = ordered - (shares * ordered).sum(axis=-1, keepdims=True)
    variance = (shares * residuals**2).sum(axis=-1, keepdims=True)
    se = xp.sqrt(variance * count / xp.where(count > 1, count - 1, np.nan))

    def at(rank: Array) -> Array:
        return xp.take_along_axis(ordered, xp.clip(rank, 0, last).astype(np.int64), axis=-1)

    if interpolate:
        places = [(count - 1) * share for share in (tail, 1 - tail)]
        ends = [at(xp.floor(p)) + (at(xp.ceil(p)) - at(xp.floor(p))) * (p % 1) for p in places]
    else:
        passed = xp.cumsum(weights, axis=-1)
        whole = passed[..., -1:]
        cut = tail * (1 - 1e-9) * whole  # equal weights meet the tail exactly, but for rounding
        ends = [
            at(out.sum(axis=-1, keepdims=True)) for out in (passed < cut, passed <= whole - cut)
        ]
    parts = (xp.where(count > 0, part, np.nan)[..., 0] for part in (se, *ends))
    return Interval(*parts), 1 - count[..., 0] / (last + 1)
