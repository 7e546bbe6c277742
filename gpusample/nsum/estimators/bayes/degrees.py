"""Each respondent's degree, from sums that the chains keep in place of its draws."""

from dataclasses import dataclass

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.nsum.responses import Responses


@dataclass(frozen=True, eq=False)
class Degrees:
    """Posterior summaries on the host, with an element for each row of the responses."""

    mean: HostArray
    sd: HostArray
    skewness: HostArray
    least: HostArray

    def interval(self, level: float) -> tuple[HostArray, HostArray]:
        """Equal tails of the shifted gamma that has these three moments (Pearson's type III).

        Given the shares an untruncated degree is gamma, so there the form is almost exact.
        """
        from scipy.special import gammaincinv

        shape = 4 / self.skewness.clip(0.01, 1000) ** 2

        def quantile(probability: float) -> HostArray:
            standard = (gammaincinv(shape, probability) - shape) / np.sqrt(shape)
            return np.maximum(self.mean + self.sd * standard, self.least)

        return quantile((1 - level) / 2), quantile((1 + level) / 2)


def mean_powers(responses: Responses, powers: Array, chains: int, draws: int) -> Array:
    """[3, rows]: raw moments, from a kernel's sums, which are [chains, 3, rows] by survey."""
    xp, survey = responses.backend.xp, responses.survey
    first, size = responses.offsets[survey], xp.diff(responses.offsets)[survey]
    place = (3 * chains - 1) * first + xp.arange(responses.rows) + xp.arange(3)[:, None] * size
    return sum(powers[place + 3 * chain * size] for chain in range(chains)) / (chains * draws)


def from_moments(moments: HostArray, least: HostArray) -> Degrees:
    mean, square, cube = moments
    sd = np.sqrt(np.maximum(square - mean**2, 0))
    third = cube - 3 * mean * square + 2 * mean**3
    return Degrees(mean, sd, np.divide(third, sd**3, np.zeros_like(sd), where=sd > 1e-50), least)
