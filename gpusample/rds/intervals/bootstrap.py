"""Standard errors and confidence intervals, for every estimator."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from gpusample.arrays import Array
from gpusample.backends.chunks import in_chunks
from gpusample.backends.keys import derive_key
from gpusample.rds.estimators.level_sums import (
    ESTIMATORS,
    chances,
    estimate,
    sharing_a_tally,
    tally,
)
from gpusample.rds.intervals.resampling import BOOTSTRAPS, Bootstrap, Resampling, resample_tally
from gpusample.rds.samples import Samples

INTERVALS = ("wald", *BOOTSTRAPS)


@dataclass(frozen=True, eq=False)
class Interval:
    """Arrays in the shape of `Samples.statistics`, NaN where there is no interval."""

    se: Array
    lower: Array
    upper: Array
    undefined: Array  # the share of resamples that had no estimate


def intervals(
    samples: Samples,
    estimators: Collection[str],
    method: str,
    *,
    seed: int,
    first_replicate: int = 0,
    resamples: int = 1000,
    confidence: float = 0.95,
) -> dict[str, Interval]:
    """One kind of interval for each estimator. They share their resamples."""
    tail = (1 - confidence) / 2
    if method == "wald":
        return {name: wald(samples, name, tail) for name in estimators}
    plan = Resampling(derive_key(seed, "rds bootstrap", method), first_replicate, resamples)
    chosen, backend = BOOTSTRAPS[method], samples.backend
    if not chosen.each_outcome:
        return bootstrap(samples, estimators, chosen, plan, tail)
    parts = [
        bootstrap(replace(samples, level=backend.as_rows(level)), estimators, chosen, plan, tail)
        for level in backend.xp.split(samples.level, samples.outcomes)
    ]
    return {
        name: Interval(
            *map(backend.xp.concatenate, zip(*(vars(p[name]).values() for p in parts), strict=True))
        )
        for name in estimators
    }


def wald(samples: Samples, estimator: str, tail: float) -> Interval:
    """The estimate ± z SE, with SE² = n / (n − 1) Σ w² (y − estimate)² and Σ w = 1.

    Hansen and Hurwitz (1943). It assumes independent draws with fixed weights w, which chains of
    recruitment are not.
    """
    backend, xp = samples.backend, samples.backend.xp
    share = estimate(samples, [estimator])[estimator]
    present = xp.arange(samples.capacity) < samples.size[:, None]
    chance = backend.as_rows(xp.where(present, chances(samples, estimator), 1.0))
    squared = backend.as_rows(chance * chance)
    sums, squares = (tally(replace(samples, degree=d), False) for d in (chance, squared))
    centre = samples.statistics(share)
    variance = backend.empty_rows(len(share), centre.shape[1], np.float64)
    backend.launch(
        "wald_variance",
        len(share),
        levels=samples.levels,
        value=samples.values,
        share=share,
        count=sums.count,
        weights=sums.inverse_degree,
        squares=squares.inverse_degree,
        variance=variance,
    )
    se = xp.sqrt(variance)
    return Interval(se, *_normal_ends(samples, centre, se, tail), xp.zeros_like(se))


def _normal_ends(samples: Samples, centre: Array, se: Array, tail: float) -> tuple[Array, Array]:
    """They stop at the least and the greatest value that the outcome has."""
    xp, z = samples.backend.xp, -NormalDist().inv_cdf(tail)
    least, most = (0, 1) if samples.values is None else (samples.values[0], samples.values[-1])
    return xp.maximum(centre - z * se, least), xp.minimum(centre + z * se, most)


def bootstrap(
    samples: Samples, estimators: Collection[str], method: Bootstrap, plan: Resampling, tail: float
) -> dict[str, Interval]:
    """Percentile intervals. People keep their chance of being sampled in every resample.

    Resamples at the equilibrium of recruitment centre on an estimate only if that is made from the
    equilibrium too. The other estimators then get the estimate ± z SE, as in R's RDS package.
    """
    backend, xp, levels = samples.backend, samples.backend.xp, samples.levels
    draw = method.prepare(samples, plan)
    needs = sharing_a_tally(samples, estimators)
    tallies = [(resample_tally(weighted, pairs), names) for weighted, pairs, names in needs]
    total = len(samples) * plan.resamples
    width = levels if samples.values is None else 1
    found = {name: xp.empty((samples.outcomes, width, total)) for name in estimators}
    weights = {name: xp.ones((samples.outcomes, 1, total)) for name in estimators}

    def fill(numbers: range) -> None:
        drawn = draw(numbers)
        part, shape = slice(numbers.start, numbers.stop), (samples.outcomes, len(numbers), -1)
        for tally_of, names in tallies:
            sums = tally_of(drawn)
            for name in names:
                estimator = ESTIMATORS[name]
                statistics = samples.statistics(estimator(sums))
                found[name][..., part] = statistics.reshape(shape).transpose(0, 2, 1)
                if method.weighted_quantiles:
                    mass = sums.inverse_degree if estimator.weighted else sums.count
                    inside = mass[:, : levels - samples.outsiders]
                    weights[name][:, 0, part] = inside.sum(axis=1).reshape(shape[:2])

    pair_cells = 2 * levels**2 if any(pairs for _, pairs, _ in needs) else 0
    each = 8 * (samples.capacity + samples.outcomes * (4 * levels + pair_cells))
    list(in_chunks(backend, range(total), each, fill))

    def by_sample(array: Array) -> Array:
        split = array.reshape(samples.outcomes, -1, len(samples), plan.resamples)
        return split.transpose(0, 2, 1, 3).reshape(len(samples.level), -1, plan.resamples)

    result = {n: percentiles(xp, by_sample(found[n]), by_sample(weights[n]), tail) for n in found}
    off_centre = [n for n in found if method.at_equilibrium and not ESTIMATORS[n].recruitments]
    for name, share in estimate(samples, off_centre).items():
        lower, upper = _normal_ends(samples, samples.statistics(share), result[name].se, tail)
        result[name] = replace(result[name], lower=lower, upper=upper)
    return result


def percentiles(xp: Any, draws: Array, weights: Array, tail: float) -> Interval:
    """The weighted SD and quantiles of the draws along the last axis.

    Each end is the first draw, counting inwards, by which `tail` of the weight has been passed.
    NaN draws are left out, and there is no interval if they are more than half.
    """
    defined = ~xp.isnan(draws)
    count = defined.sum(axis=-1)
    weights = xp.where(defined, weights, 0)
    order = xp.argsort(xp.where(defined, draws, np.inf), axis=-1)
    passed = xp.cumsum(xp.take_along_axis(weights, order, axis=-1), axis=-1)
    whole = passed[..., -1:]

    known, shares = xp.where(defined, draws, 0), weights / xp.where(whole > 0, whole, 1)
    residuals = known - (shares * known).sum(axis=-1, keepdims=True)
    se = xp.sqrt((shares * residuals**2).sum(axis=-1) * count / xp.maximum(count - 1, 1))

    cut = tail * (1 - 1e-9) * whole  # equal weights meet the tail exactly, but for rounding
    ends = []
    for outside in (passed < cut, passed <= whole - cut):
        rank = xp.minimum(outside.sum(axis=-1, keepdims=True), draws.shape[-1] - 1)
        ends.append(xp.take_along_axis(draws, xp.take_along_axis(order, rank, -1), -1)[..., 0])

    undefined = 1 - count / draws.shape[-1]
    se, lower, upper = (xp.where(undefined > 0.5, np.nan, x) for x in (se, *ends))
    return Interval(se, lower, upper, undefined)
