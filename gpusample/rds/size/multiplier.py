"""The multiplier method: a known count of people, over their share in the survey."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.methods.intervals import normal_reach
from gpusample.methods.records import IntervalMethod
from gpusample.rds.catalogue import RDS
from gpusample.rds.estimators.evaluate import estimate
from gpusample.rds.intervals.evaluate import intervals
from gpusample.rds.samples import Samples
from gpusample.rds.size.options import SHARE_ESTIMATOR


class Multiplied(NamedTuple):
    """Arrays [samples]. The sizes are NaN where nobody said yes."""

    size: HostArray
    lower: HostArray
    upper: HostArray  # infinite where the share's interval reaches 0
    share: HostArray


def multiplier(
    samples: Samples,
    count: float,
    interval: IntervalMethod,
    *,
    uncertain_count: bool = False,
    confidence: float = 0.95,
    **resampling: Any,
) -> Multiplied:
    """N = count / P, where P is the share who said yes: level 1 of the samples' one outcome.

    P is the successive-sampling estimate in a population of N, so the two are solved for together.
    The limits are the count over those of P, narrowed for the part of the population that was
    sampled. If the count is Poisson rather than exact, they are N ± z SE instead, by the delta
    method. No limit is below the count plus the respondents who said no.
    """
    backend, xp, to_host = samples.backend, samples.backend.xp, samples.backend.to_host
    size, inclusion = _solve(samples, np.full(len(samples), count))
    # RDS-II with inclusion probabilities for degrees is `ss`, with a size for each sample.
    weighted = replace(
        samples, degree=inclusion, values=backend.asarray([0.0, 1.0]), population_size=None
    )
    by_weight = RDS.estimator(SHARE_ESTIMATOR)
    share = to_host(estimate(weighted, [by_weight])[by_weight.name])[:, 0]
    limits = intervals(weighted, [by_weight], interval, confidence=confidence, **resampling)
    se, lower, upper = (to_host(part)[:, 0] for part in limits[by_weight.name][:3])

    answer = xp.where(samples.present, samples.counted_level, -1)
    squares = (answer >= 0) / inclusion**2
    unsampled = to_host((squares * (1 - inclusion)).sum(axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        narrowing = np.sqrt(unsampled / to_host(squares.sum(axis=1)))
        if uncertain_count:
            reach = normal_reach(confidence) * np.sqrt(1 / count + (narrowing * se / share) ** 2)
            factors = 1 - reach, 1 + reach
        else:
            factors = (share / upper) ** narrowing, (share / lower) ** narrowing

    def limit(factor: HostArray) -> HostArray:
        finite = np.isfinite(factor)
        return np.where(finite, _solve(samples, count * np.where(finite, factor, 1))[0], factor)

    least = to_host((answer == 0).sum(axis=1)) + (0 if uncertain_count else count)
    lower, upper = (np.maximum(limit(each), least) for each in factors)
    return Multiplied(size, lower, upper, share)


def _solve(samples: Samples, count: HostArray) -> tuple[HostArray, Array]:
    backend, xp = samples.backend, samples.backend.xp
    size, inclusion = xp.empty(len(samples)), backend.as_rows(xp.ones(samples.degree.shape))
    backend.launch(
        "multiplier_size",
        len(samples),
        size=samples.size,
        degree=samples.degree,
        answer=samples.counted_level,
        count=backend.asarray(count, np.float64),
        population=size,
        inclusion=inclusion,
    )
    return backend.to_host(size), inclusion
