"""Summaries and diagnostics of Markov chains, computed on the backend when first asked for."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend

LARGEST_R_HAT = 1.01
LEAST_ESS = 400
MOST_LAGS = 4096


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws of many quantities. A summary is a host array without the last two axes.

    The diagnostics, and the limits that `converged` applies, are those of Vehtari, Gelman,
    Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16, 667.
    """

    backend: Backend
    values: Array  # float64 [..., chains, draws]

    @cached_property
    def mean(self) -> HostArray:
        return self._shaped(self._pooled.mean(axis=1))

    @cached_property
    def sd(self) -> HostArray:
        return self._shaped(self._pooled.std(axis=1, ddof=1))

    def equal_tailed(self, level: float) -> tuple[HostArray, HostArray]:
        return self._quantile((1 - level) / 2), self._quantile((1 + level) / 2)

    def hdi(self, level: float) -> tuple[HostArray, HostArray]:
        """The shortest interval between draws that holds this share of them."""
        rows, n = self._sorted.shape
        span = min(math.floor(level * n), n - 1)
        start = (self._sorted[:, span:] - self._sorted[:, : n - span]).argmin(axis=1)
        row = self.backend.xp.arange(rows)
        return self._shaped(self._sorted[row, start]), self._shaped(self._sorted[row, start + span])

    @property
    def r_hat(self) -> HostArray:
        """Of split chains, rank-normalised: the larger of the bulk's and the tails'."""
        return self._diagnostics["r_hat"]

    @property
    def ess(self) -> HostArray:
        """The bulk effective sample size."""
        return self._diagnostics["bulk_ess"]

    @property
    def mcse(self) -> HostArray:
        """The Monte Carlo standard error of the mean."""
        return self.sd / np.sqrt(self._diagnostics["mean_ess"])

    @property
    def converged(self) -> HostArray:
        return (self.r_hat <= LARGEST_R_HAT) & (self.ess >= LEAST_ESS)

    @property
    def _pooled(self) -> Array:
        return self.values.reshape(-1, math.prod(self.values.shape[-2:]))

    @cached_property
    def _sorted(self) -> Array:
        return self.backend.xp.sort(self._pooled, axis=1)

    def _shaped(self, summary: Array) -> HostArray:
        return self.backend.to_host(summary).reshape(self.values.shape[:-2])

    def _quantile(self, probability: float) -> HostArray:
        last = self._sorted.shape[1] - 1
        place = min(math.floor(probability * last), last - 1)
        below, above = self._sorted[:, place], self._sorted[:, place + 1]
        return self._shaped(below + (probability * last - place) * (above - below))

    @cached_property
    def _diagnostics(self) -> dict[str, HostArray]:
        backend, xp, values = self.backend, self.backend.xp, self.values
        chains, half = 2 * values.shape[-2], values.shape[-1] // 2
        if values.shape[-1] % 2:
            values = xp.concatenate([values[..., :half], values[..., -half:]], axis=-1)
        values = backend.asarray(values.reshape(-1, chains * half), np.float64)
        found = {name: xp.empty(len(values)) for name in ("r_hat", "bulk_ess", "mean_ess")}
        backend.launch(
            "convergence",
            len(values),
            chains=chains,
            length=half,
            most_lags=MOST_LAGS,
            values=values,
            order=backend.asarray(xp.argsort(values, axis=1), np.int64),
            score=backend.asarray(_normal_scores(chains * half)),
            work=chains * half,
            **found,
        )
        return {name: self._shaped(each) for name, each in found.items()}


@lru_cache(maxsize=4)
def _normal_scores(n: int) -> HostArray:
    """Blom's scores of the ranks 1, 1.5, ..., n."""
    probabilities = (np.arange(2, 2 * n + 1) / 2 - 3 / 8) / (n + 1 / 4)
    return np.fromiter(map(NormalDist().inv_cdf, probabilities.tolist()), np.float64)
