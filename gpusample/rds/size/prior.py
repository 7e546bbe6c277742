"""The prior for a population's size, and distributions of sizes on a grid."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from gpusample.arrays import HostArray

POINTS = 1024
_LAST_DENSITY = 0.015  # of the peak, where the prior is cut off


@dataclass(frozen=True, eq=False)
class Distribution:
    """Of a population's size, with a row for each sample."""

    size: HostArray  # [samples, POINTS], rising
    density: HostArray  # for each person; NaN in a row that has none

    @classmethod
    def of(cls, size: HostArray, log_density: HostArray) -> "Distribution":
        density = np.exp(log_density - log_density.max(axis=-1, keepdims=True))
        return cls(size, density / np.trapezoid(density, size)[..., None])

    def quantile(self, share: float) -> HostArray:
        strips = np.diff(self.size) * (self.density[:, 1:] + self.density[:, :-1]) / 2
        below = np.pad(strips.cumsum(axis=1), ((0, 0), (1, 0)))
        found = [np.interp(share, *row) for row in zip(below, self.size, strict=True)]
        return np.where(np.isnan(below[:, -1]), np.nan, found)

    def interval(self, confidence: float) -> tuple[HostArray, HostArray]:
        return self.quantile((1 - confidence) / 2), self.quantile((1 + confidence) / 2)

    @property
    def mean(self) -> HostArray:
        return np.trapezoid(self.size * self.density, self.size)

    @property
    def sd(self) -> HostArray:
        return np.sqrt(
            np.trapezoid((self.size - self.mean[:, None]) ** 2 * self.density, self.size)
        )

    @property
    def mode(self) -> HostArray:
        return self.size[np.arange(len(self.size)), self.density.argmax(axis=1)]

    def overlap(self, other: "Distribution") -> HostArray:
        """The probability that both give to the same sizes, from 0 to 1."""
        return np.trapezoid(np.minimum(self.density, other.density), self.size)


def size_prior(sample_sizes: HostArray, median: float) -> Distribution:
    """The prior of Handcock, Gile and Mar (2014), in which the sampled fraction is Beta(α, β).

    α is median / (median − n), and β puts the median where it is wanted. The tail is heavy, so it
    is cut off where it has become low. The grid is even in the logarithm of the unsampled number.
    """
    rows = [_prior(int(n), median) for n in sample_sizes]
    return Distribution.of(*(np.stack(part) for part in zip(*rows, strict=True)))


@lru_cache(maxsize=1024)
def _prior(n: int, median: float) -> tuple[HostArray, HostArray]:
    n = max(n, 1)
    alpha, largest = median / (median - n), 3 * median

    def log_density(size: HostArray) -> HostArray:
        return (beta - 1) * np.log1p(-n / (size + 0.5)) - (alpha + 1) * np.log(size + 0.5)

    def above_half(log_beta: float) -> float:
        below = special.betaincc(alpha, np.exp(log_beta), n / (np.array([median, largest]) + 0.5))
        return float(below[0] - below[1] / 2)

    while True:
        beta = np.exp(optimize.brentq(above_half, -3, np.log(30 * median / n)))
        size = n + np.geomspace(1, largest - n, POINTS)
        curve = log_density(size)
        if curve[-1] - curve.max() <= np.log(_LAST_DENSITY):
            return size, curve
        largest *= 1.1
