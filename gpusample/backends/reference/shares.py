"""Weighted shares of the levels of an outcome."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments


def normalise(total: HostArray) -> HostArray:
    """Shares along the last axis; NaN where the total is 0."""
    with np.errstate(invalid="ignore"):
        return total / total.sum(axis=-1, keepdims=True)


def weighted_shares(items: int, k: Arguments) -> None:
    k.share[:] = normalise(k.total)
