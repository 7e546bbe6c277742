"""A Beta posterior for each share, on the host."""

from typing import NamedTuple

import numpy as np

from gpusample.arrays import HostArray
from gpusample.methods.intervals import Interval


class Beta(NamedTuple):
    a: HostArray
    b: HostArray

    @property
    def sd(self) -> HostArray:
        a, b = self
        return np.sqrt(a * b / (a + b + 1)) / (a + b)

    def equal_tailed(self, level: float) -> Interval:
        from scipy.special import betaincinv

        lower, upper = (betaincinv(self.a, self.b, (1 + side * level) / 2) for side in (-1, 1))
        return Interval(self.sd, lower, upper)

    def highest_density(self, level: float) -> Interval:
        """The shortest interval that holds `level` of the distribution."""
        from scipy.special import betaincinv

        (a, b), outside = self, 1 - level
        below = np.where(a <= b, 0.0, outside)  # with no inner mode, it starts at the denser end
        if (peaked := (a > 1) & (b > 1)).any():
            below[peaked] = _balanced_tail(a[peaked], b[peaked], level)
        above = np.where(below == outside, 1, below + level)
        return Interval(self.sd, betaincinv(a, b, below), betaincinv(a, b, above))


def _balanced_tail(a: HostArray, b: HostArray, level: float) -> HostArray:
    """The mass below the interval whose ends have the same density.

    Newton's method on the log odds of the two tails, in which the difference of the log densities
    is nearly linear.
    """
    from scipy.special import betaincinv, betaln, expit

    outside, odds, constant = 1 - level, np.zeros(len(a)), betaln(a, b)
    for _ in range(30):
        below = outside * expit(odds)
        ends = betaincinv(a, b, np.stack([below, below + level])).clip(1e-300, 1 - 1e-16)
        density = (a - 1) * np.log(ends) + (b - 1) * np.log1p(-ends) - constant
        slope = ((a - 1) / ends - (b - 1) / (1 - ends)) * np.exp(-density)
        gain = (slope[0] - slope[1]) * below * expit(-odds)
        moved = (odds - (density[0] - density[1]) / np.maximum(gain, 1e-12)).clip(-25, 25)
        settled, odds = np.abs(moved - odds).max() < 1e-5, moved
        if settled:
            break
    return outside * expit(odds)
