"""An interval that allows for the error of the question itself, which the known groups show."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.methods.intervals import Interval
from gpusample.nsum.catalogue import LEAST_RATIOS
from gpusample.nsum.estimators.evaluate import Fitted
from gpusample.nsum.intervals.own import wald


def calibrated_interval(fitted: Fitted) -> Interval:
    point, level = fitted.point, fitted.method.confidence
    return calibrated(point.share, point.sums.trials, fitted.log_ratios[:, None], level)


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
