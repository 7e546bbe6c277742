"""Estimates as weighted sums of the answers."""

import numpy as np

from gpusample.arrays import Array
from gpusample.methods.records import Estimator
from gpusample.rds.estimators.level_sums import RDS2, SS, LevelSums
from gpusample.rds.samples import Samples


def person_weights(samples: Samples, estimator: Estimator, known: Array) -> Array:
    """1 / the inclusion probability of those who are `known` and counted, summing to 1 in a row.

    An estimator with no such probabilities of its own gets those of successive sampling, or of
    RDS-II when the population's size is not given.
    """
    xp, own = samples.backend.xp, estimator.load()
    if not isinstance(own, LevelSums):
        own = RDS2 if samples.population_size is None else SS
    weight = 1 / xp.where(samples.present, own.assumed_inclusion(samples), np.inf)
    if samples.counted is not None:
        weight = weight * samples.counted
    return _summing_to_one(samples, known * xp.tile(weight, (len(known) // len(samples), 1)))


def linear_weights(samples: Samples, estimator: Estimator, answers: Array) -> Array:
    """Weights w that sum to 1, such that the estimate moves as Σ w × answers does."""
    return person_weights(samples, estimator, ~samples.backend.xp.isnan(answers))


def _summing_to_one(samples: Samples, weights: Array) -> Array:
    return weights / samples.backend.xp.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
