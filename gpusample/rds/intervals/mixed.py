"""The interval `mixed`, which is this project's own: docs/rds-methods.md has its definition."""

from collections.abc import Sequence

import numpy as np

from gpusample.arrays import Array
from gpusample.methods.records import Estimator
from gpusample.rds.estimators.evaluate import estimate
from gpusample.rds.intervals.forest_model import (
    Mixture,
    Posterior,
    answers_of,
    posterior,
    relative_variance,
)
from gpusample.rds.intervals.request import Limits, Request
from gpusample.rds.intervals.weights import linear_weights
from gpusample.rds.samples import Samples


def mixed(samples: Samples, estimators: Sequence[Estimator], request: Request) -> dict[str, Limits]:
    xp, centres = samples.backend.xp, estimate(samples, estimators)
    limits_of = _of_mean if samples.values is not None and samples.levels != 2 else _of_share
    columns: dict[str, list[Limits]] = {each.name: [] for each in estimators}
    for level in range(samples.levels if samples.values is None else 1):
        answers = answers_of(samples, level)
        fitted = posterior(samples, answers)
        for each in estimators:
            relative = relative_variance(samples, answers, linear_weights(samples, each, answers))
            centre = centres[each.name][:, level]
            found = limits_of(samples, answers, fitted, relative, centre, request.confidence)
            columns[each.name].append(found)
    return {
        name: Limits(*(xp.stack(part, axis=1) for part in zip(*found, strict=True)))
        for name, found in columns.items()
    }


def _of_share(
    samples: Samples,
    answers: Array,
    fitted: Posterior,
    relative: Array,
    centre: Array,
    confidence: float,
) -> Limits:
    """The shares θ within t √(θ (1 − θ)) of the estimate, as in Wilson (1927).

    t is the reach of the mixture when σ² is 1. A number with two values is a share, rescaled.
    """
    xp = samples.backend.xp
    least, most = (0, 1) if samples.values is None else (samples.values[0], samples.values[1])
    share = xp.clip((centre - least) / (most - least), 0, 1)
    error = Mixture(samples.backend, fitted.probability, relative)
    t = error.reach(confidence)
    middle, half = share + t * t / 2, t * xp.sqrt(share * (1 - share) + t * t / 4)
    lower = xp.where(share == 0, 0, (middle - half) / (1 + t * t))
    upper = xp.where(share == 1, 1, (middle + half) / (1 + t * t))
    se = xp.sqrt(share * (1 - share) * error.variance)
    span = most - least
    return Limits(span * se, least + span * lower, least + span * upper, xp.zeros_like(se))


def _of_mean(
    samples: Samples,
    answers: Array,
    fitted: Posterior,
    relative: Array,
    centre: Array,
    confidence: float,
) -> Limits:
    """The estimate ± the mixture's reach, widened as Student's t is wider than the normal."""
    from scipy import special

    backend, xp = samples.backend, samples.backend.xp
    error = Mixture(backend, fitted.probability, fitted.variance * relative)
    freedom = backend.to_host((~xp.isnan(answers)).sum(axis=1)) - 1
    student = special.stdtrit(np.maximum(freedom, 1), (1 + confidence) / 2)
    reach = error.matching_se(confidence) * backend.asarray(student)
    assert samples.values is not None
    lower = xp.maximum(centre - reach, samples.values[0])
    upper = xp.minimum(centre + reach, samples.values[-1])
    se = xp.where(xp.isnan(centre), np.nan, xp.sqrt(error.variance))
    return Limits(se, lower, upper, xp.zeros_like(se))
