"""Estimates as weighted sums of the answers."""

import numpy as np

from gpusample.arrays import Array
from gpusample.methods.features import CONFIGURATION_GRAPH, EQUILIBRIUM, POPULATION_SIZE
from gpusample.methods.records import Estimator
from gpusample.rds.estimators.level_sums import RDS2, SS, LevelSums
from gpusample.rds.samples import Samples


def person_weights(samples: Samples, estimator: Estimator, known: Array) -> Array:
    """1 / the inclusion probability of those who are `known` and counted, summing to 1 in a row.

    An estimator with no such probabilities of its own gets those of RDS-II, or those of successive
    sampling if it uses the population's size.
    """
    xp, own = samples.backend.xp, estimator.load()
    if not isinstance(own, LevelSums):
        uses_size = POPULATION_SIZE in estimator.needs or CONFIGURATION_GRAPH in estimator.gives
        own = SS if uses_size and samples.population_size else RDS2
    weight = 1 / xp.where(samples.present, own.assumed_inclusion(samples), np.inf)
    if samples.counted is not None:
        weight = weight * samples.counted
    return _summing_to_one(samples, known * xp.tile(weight, (len(known) // len(samples), 1)))


def linear_weights(samples: Samples, estimator: Estimator, answers: Array) -> Array:
    """Weights w that sum to 1, such that the estimate moves as Σ w × answers does."""
    weights = person_weights(samples, estimator, ~samples.backend.xp.isnan(answers))
    if EQUILIBRIUM not in estimator.gives:
        return weights
    shift = _towards_equilibrium(samples, answers)
    return weights + shift - weights * shift.sum(axis=1, keepdims=True)


def _towards_equilibrium(samples: Samples, answers: Array) -> Array:
    """The weights of the equilibrium of recruitment, less those of the sample proportion.

    With β the slope of recruits' answers on their recruiters', the equilibrium of two groups is
    exactly (the recruits' mean − β × the recruiters' mean) / (1 − β). With more groups, or in a
    subgroup, this is an approximation that takes each level against all the others.
    """
    xp, (rows, capacity) = samples.backend.xp, answers.shape
    known = ~xp.isnan(answers)
    placed = xp.tile(samples.present, (samples.outcomes, 1)) & (samples.level >= 0)
    placed = xp.tile(placed, (rows // len(placed), 1))
    paired = placed & (samples.of_recruiter(placed, 0) > 0)

    def mean(values: Array, among: Array) -> Array:
        count = xp.maximum(among.sum(axis=1, keepdims=True), 1)
        return xp.where(among, values, 0).sum(axis=1, keepdims=True) / count

    own = xp.where(known, answers - mean(answers, known), 0)
    above = samples.of_recruiter(own, 0)
    above = above - mean(above, paired)
    slope = mean(own * above, paired) / xp.maximum(mean(above * above, paired), 1e-300)
    pairs = xp.maximum(paired.sum(axis=1, keepdims=True), 1)
    slope = xp.clip(slope, -1, 1 - 1 / pairs)

    recruiter = xp.tile(samples.recruiter, (rows // len(samples), 1))
    place = xp.arange(rows)[:, None] * capacity + xp.where(paired, recruiter, 0)
    recruits = xp.bincount(place.ravel(), 1.0 * paired.ravel(), rows * capacity)
    presence = (paired - slope * recruits.reshape(rows, capacity)) / (1 - slope)
    return (presence * placed.sum(axis=1, keepdims=True) / pairs - 1) * _summing_to_one(
        samples, 1.0 * known
    )


def _summing_to_one(samples: Samples, weights: Array) -> Array:
    return weights / samples.backend.xp.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
