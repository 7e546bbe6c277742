"""A mixed model on the recruitment forest, and the variance that it gives to an estimate.

An answer is y = μ + u + e, with total variance σ². The part u has the share ρ of that variance, and
passes from recruiter to recruit with correlation λ, so that two people k steps apart in a chain
have correlation ρλᵏ. Chains are independent. The parameters are averaged over on a grid.

Answers and weights have any whole number of rows for each sample, laid out as `Samples.level` is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.methods.intervals import normal_reach
from gpusample.rds.estimators.level_sums import successive_inclusion
from gpusample.rds.samples import Samples

_PERSISTENCES = np.array([0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 0.97, 0.995])
_CLUSTERED_SHARES = np.array([0.002, 0.01, 0.03, 0.07, 0.15, 0.3, 0.5, 0.7, 0.9])

# λ and ρ of each cell of the grid.
PERSISTENCE = _PERSISTENCES.repeat(len(_CLUSTERED_SHARES))
CLUSTERED = np.tile(_CLUSTERED_SHARES, len(_PERSISTENCES))

_CELLS_AN_ITEM = 8  # kCells in kernels/rds/forest_model.h


@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays [rows, cells], whose cells are those of `PERSISTENCE` and `CLUSTERED`."""

    probability: Array
    variance: Array  # σ², given the cell; 0 where all the answers are the same


@dataclass(frozen=True, eq=False)
class Mixture:
    """The error of an estimate: a mixture of centred normal distributions, for each row."""

    backend: Backend
    probability: Array  # [rows, cells]
    variances: Array  # [rows, cells]

    @cached_property
    def variance(self) -> Array:
        return (self.probability * self.variances).sum(axis=1)

    def reach(self, confidence: float) -> Array:
        """[rows]: the distance from the estimate to each end of its interval."""
        backend, (rows, cells) = self.backend, self.variances.shape
        reach = backend.xp.empty(rows)
        backend.launch(
            "mixture_reach",
            rows,
            cells=cells,
            tails=1 - confidence,
            probability=backend.as_rows(self.probability),
            variance=backend.as_rows(self.variances),
            reach=reach,
        )
        return reach

    def matching_se(self, confidence: float) -> Array:
        """[rows]: the SE of the normal distribution that has the same interval."""
        return self.reach(confidence) / normal_reach(confidence)

    def p_value(self, distance: HostArray) -> HostArray:
        """[rows], on the host: the chance of an error beyond this distance, on either side."""
        from scipy import special

        probability, variances = map(self.backend.to_host, (self.probability, self.variances))
        sd = np.sqrt(np.where(variances > 0, variances, np.nan))
        return 2 * (probability * special.ndtr(-np.abs(distance)[:, None] / sd)).sum(axis=1)


def answers_of(samples: Samples, level: int = 1) -> Array:
    """[outcomes × samples, capacity]: each person's number, or else whether they have this level.

    It is NaN for those who did not answer, and for those outside the subgroup.
    """
    xp, given = samples.backend.xp, samples.level
    known = (given >= 0) & (given < samples.levels - samples.outsiders)
    known &= xp.tile(samples.present, (samples.outcomes, 1))
    if samples.values is None:
        return xp.where(known, given == level, np.nan)
    return xp.where(known, samples.values[xp.where(known, given, 0)], np.nan)


def posterior(samples: Samples, answers: Array) -> Posterior:
    """Of λ and ρ, from the restricted likelihood of the unweighted answers.

    Someone whose answer is NaN still links their chain.
    """
    backend, xp, cells = samples.backend, samples.backend.xp, len(CLUSTERED)
    fit, variance = (backend.empty_rows(len(answers), cells, np.float64) for _ in range(2))
    backend.launch(
        "forest_likelihood",
        len(answers) * -(-cells // _CELLS_AN_ITEM),
        replicates=len(samples),
        cells=cells,
        persistence=backend.asarray(PERSISTENCE),
        clustered=backend.asarray(CLUSTERED),
        size=samples.size,
        recruiter=samples.recruiter,
        answer=backend.as_rows(answers, np.float64),
        folded=3 * _CELLS_AN_ITEM * samples.capacity,
        log_likelihood=fit,
        variance=variance,
    )
    mass = xp.exp(fit - fit.max(axis=1, keepdims=True))
    return Posterior(mass / mass.sum(axis=1, keepdims=True), variance)


def linearised(samples: Samples, answers: Array, weights: Array) -> Mixture:
    """The error of the estimate Σ weights × answers, whose weights may have either sign.

    The answers must share one mean and variance, so for a contrast give each person's standardised
    residual from their own group. A weight counts for nothing where the answer is NaN.
    """
    fitted = posterior(samples, answers)
    variances = fitted.variance * relative_variance(samples, answers, weights)
    return Mixture(samples.backend, fitted.probability, variances)


def relative_variance(samples: Samples, answers: Array, weights: Array) -> Array:
    """[rows, cells]: the variance of Σ weights × answers over σ², which is wᵀRw, corrected twice.

    Where the population's size is known, each weight is scaled by √(1 − inclusion probability).
    And since weights can be related to the answers, Σ w² moves half way to Σ w² r² / s², where r is
    the residual and s² its weighted mean square.
    """
    backend, xp = samples.backend, samples.backend.xp
    copies = (len(answers) // len(samples), 1)
    known = ~xp.isnan(answers) & xp.tile(samples.present, copies)
    y, w = xp.where(known, answers, 0), xp.where(known, weights, 0)

    def total(terms: Array) -> Array:
        return terms.sum(axis=1, keepdims=True)

    mass = xp.abs(w)
    mass = mass / xp.maximum(total(mass), 1e-300)
    squared_residual = (y - total(mass * y)) ** 2
    spread = total(mass * squared_residual)
    varies = spread > 1e-24 * total(mass * y * y)

    w = w * xp.tile(xp.sqrt(unsampled_share(samples)), copies)
    independent = total(w * w)
    observed = total(w * w * squared_residual) / xp.where(varies, spread, 1)
    clustered = backend.asarray(CLUSTERED)
    along_chains = xp.repeat(_along_chains(samples, w), len(_CLUSTERED_SHARES), axis=1)
    modelled = (1 - clustered) * independent + clustered * along_chains
    return xp.maximum(modelled + xp.where(varies, observed - independent, 0) / 2, modelled / 2)


def unsampled_share(samples: Samples) -> Array:
    """[samples, capacity]: the chance that someone of each person's degree is left out."""
    if samples.population_size is None:
        return samples.backend.xp.ones_like(samples.degree)
    return 1 - successive_inclusion(samples)


def _along_chains(samples: Samples, weights: Array) -> Array:
    backend, cells = samples.backend, len(_PERSISTENCES)
    variance = backend.empty_rows(len(weights), cells, np.float64)
    backend.launch(
        "forest_variance",
        len(weights) * -(-cells // _CELLS_AN_ITEM),
        replicates=len(samples),
        cells=cells,
        persistence=backend.asarray(_PERSISTENCES),
        size=samples.size,
        recruiter=samples.recruiter,
        weight=backend.as_rows(weights, np.float64),
        folded=_CELLS_AN_ITEM * samples.capacity,
        variance=variance,
    )
    return variance
