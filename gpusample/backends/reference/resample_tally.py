"""The sums that the RDS estimators are functions of, for resamples."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments


def resample_tally(items: int, k: Arguments) -> None:
    sample = (k.first + np.arange(k.drawn)) // k.resamples
    present = np.arange(k.times.shape[1]) < k.size[sample, None]

    def sums(bin_of: HostArray, bins: int, *factors: HostArray) -> HostArray:
        used = present & (bin_of >= 0)
        cell = np.nonzero(used)[0] * bins + bin_of[used]
        amount = np.prod([factor[used] for factor in factors], axis=0)
        return np.bincount(cell, amount, k.drawn * bins).reshape(-1, bins)

    for outcome in range(items // k.drawn):
        source = outcome * k.replicates + sample
        rows = slice(outcome * k.drawn, (outcome + 1) * k.drawn)
        k.count[rows] = sums(k.level[source], k.levels, k.times)
        k.inverse_degree[rows] = sums(k.level[source], k.levels, k.times, k.weight[sample])
        if k.pair is not None:
            k.recruitments[rows] = sums(k.pair[source], k.levels**2, k.ties)
