"""Intervals for a share, from sums. Everything here is on the host, a value for each estimate."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from gpusample.arrays import HostArray


class Interval(NamedTuple):
    se: HostArray
    lower: HostArray
    upper: HostArray


def normal_reach(level: float) -> float:
    return NormalDist().inv_cdf((1 + level) / 2)


def bound_after_none(trials: HostArray, level: float) -> HostArray:
    """The exact upper limit for a share of which none was seen: Clopper and Pearson (1934)."""
    return -np.expm1(np.log((1 - level) / 2) / trials)


def wald(share: HostArray, trials: HostArray, level: float) -> Interval:
    """θ ± z √(θ(1 − θ) / trials), or the exact limit where that has no width.

    It treats every contact as an independent draw, and the degrees as known.
    """
    se = np.sqrt(share * (1 - share) / trials)
    reach = np.where(se == 0, bound_after_none(trials, level), normal_reach(level) * se)
    return Interval(se, np.maximum(share - reach, 0), np.minimum(share + reach, 1))


def beta_sd(a: HostArray, b: HostArray) -> HostArray:
    return np.sqrt(a * b / (a + b + 1)) / (a + b)


def beta_equal_tailed(a: HostArray, b: HostArray, level: float) -> Interval:
    from scipy.special import betaincinv

    lower, upper = (betaincinv(a, b, (1 + side * level) / 2) for side in (-1, 1))
    return Interval(beta_sd(a, b), lower, upper)


def beta_highest_density(a: HostArray, b: HostArray, level: float) -> Interval:
    """The shortest interval that holds `level` of Beta(a, b)."""
    from scipy.special import betaincinv

    outside = 1 - level
    below = np.where(a <= b, 0.0, outside)  # without an inner mode, it starts at the denser end
    if (peaked := (a > 1) & (b > 1)).any():
        below[peaked] = _balanced_tail(a[peaked], b[peaked], level)
    above = np.where(below == outside, 1, below + level)
    return Interval(beta_sd(a, b), betaincinv(a, b, below), betaincinv(a, b, above))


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


def percentile(draws: HostArray, level: float) -> Interval:
    """The SD and the equal-tailed quantiles along the last axis, of the values that are not NaN."""
    ordered = np.sort(draws, axis=-1)
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    place = (count - 1).clip(0) * np.array([1 - level, 1 + level]) / 2
    low, high = (np.take_along_axis(ordered, f(place).astype(int), -1) for f in (np.floor, np.ceil))
    ends = low + (high - low) * (place % 1)
    mean = np.nansum(ordered, axis=-1, keepdims=True) / count.clip(1)
    freedom = np.where(count > 1, count - 1, np.nan)[..., 0]
    se = np.sqrt(np.nansum((ordered - mean) ** 2, axis=-1) / freedom)
    return Interval(se, ends[..., 0], ends[..., 1])


LEAST_RATIOS = 3


def calibrated(
    share: HostArray, trials: HostArray, log_ratios: HostArray, level: float
) -> Interval:
    """A t prediction interval for log(truth / estimate), from that of the K known groups.

    θ exp(m ± t s √(1 + 1/K)), where m and s are the mean and SD of `log_ratios` along its last
    axis. It assumes that the hidden group is reported about as well as the known ones. A group far
    rarer than they are has more sampling error, so the interval is never narrower than Wald's.
    """
    from scipy.special import stdtrit

    found = np.isfinite(log_ratios).sum(axis=-1)
    count = np.where(found >= LEAST_RATIOS, found, np.nan)
    mean = np.nansum(log_ratios, axis=-1) / count
    variance = np.nansum((log_ratios - mean[..., None]) ** 2, axis=-1) / (count - 1)
    spread = np.sqrt(variance * (1 + 1 / count))
    reach = np.minimum(stdtrit(count - 1, (1 + level) / 2) * spread, 100)
    sampling = wald(share, trials, level)
    base = np.where(share == 0, sampling.upper, share)
    return Interval(
        np.maximum(share * spread, sampling.se),
        np.minimum(share * np.exp(mean - reach), sampling.lower),
        np.maximum(base * np.exp(mean + reach), sampling.upper).clip(max=1),
    )
