"""Wilcoxon's rank-sum test, without the second that importing scipy.stats takes."""

import math
from dataclasses import dataclass

import numpy as np

from gpusample.arrays import HostArray


@dataclass(frozen=True)
class RankSum:
    statistic: float  # W: the pairs in which the first sample's value is larger, ties counting half
    share: float  # W over the number of pairs
    p: float


def rank_sum(first: HostArray, second: HostArray) -> RankSum | None:
    """Two-sided, by the normal approximation with corrections for ties and continuity.

    Var W = mn/12 × (m + n + 1 − Σ (t³ − t) / ((m + n)(m + n − 1))), over ties of size t (Mann and
    Whitney 1947). It assumes independent samples. Undefined values are left out.
    """
    first, second = (np.sort(values[np.isfinite(values)]) for values in (first, second))
    pairs, total = len(first) * len(second), len(first) + len(second)
    if pairs == 0:
        return None
    below, not_above = second.searchsorted(first, "left"), second.searchsorted(first, "right")
    statistic = float(below.sum() + not_above.sum()) / 2
    ties = np.unique(np.concatenate([first, second]), return_counts=True)[1].astype(float)
    variance = pairs / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    distance = max(0.0, abs(statistic - pairs / 2) - 0.5)
    p = math.erfc(distance / math.sqrt(2 * variance)) if distance else 1.0
    return RankSum(statistic, statistic / pairs, p)
