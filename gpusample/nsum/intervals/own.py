"""The intervals that follow from an estimator's own model: Wald's, and a posterior's."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.methods.intervals import Interval, bound_after_none, normal_reach
from gpusample.nsum.estimators.evaluate import Fitted


def wald(share: HostArray, trials: HostArray, level: float) -> Interval:
    """θ ± z √(θ(1 − θ) / trials), or the exact limit where that has no width.

    It treats every contact as an independent draw, and the degrees as known.
    """
    se = np.sqrt(share * (1 - share) / trials)
    reach = np.where(se == 0, bound_after_none(trials, level), normal_reach(level) * se)
    return Interval(se, np.maximum(share - reach, 0), np.minimum(share + reach, 1))


def wald_interval(fitted: Fitted) -> Interval:
    return wald(fitted.point.share, fitted.point.sums.trials, fitted.method.confidence)


def highest_density(fitted: Fitted) -> Interval:
    assert fitted.point.posterior
    return fitted.point.posterior.highest_density(fitted.method.confidence)


def equal_tailed(fitted: Fitted) -> Interval:
    assert fitted.point.posterior
    return fitted.point.posterior.equal_tailed(fitted.method.confidence)
