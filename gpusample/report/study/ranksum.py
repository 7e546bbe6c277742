"""Wilcoxon's rank-sum test."""

from typing import NamedTuple

import numpy as np

from gpusample.arrays import HostArray


class RankSum(NamedTuple):
    statistic: float  # W: the pairs in which the first sample's value is larger, ties counting half
    share: float  # W over the number of pairs
    p: float


def rank_sum(first: HostArray, second: HostArray) -> RankSum | None:
    """Two-sided, by the normal approximation. Undefined values are left out."""
    from scipy.stats import mannwhitneyu

    first, second = (values[np.isfinite(values)] for values in (first, second))
    if (pairs := len(first) * len(second)) == 0:
        return None
    statistic, p = map(float, mannwhitneyu(first, second, method="asymptotic"))
    return RankSum(statistic, statistic / pairs, 1.0 if np.isnan(p) else p)  # NaN: all are tied
