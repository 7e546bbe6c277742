"""Index arithmetic that several mirrors need."""

from collections.abc import Iterator

import numpy as np

from gpusample.arrays import HostArray


def pieces(items: int, length: int = 1 << 16) -> Iterator[HostArray]:
    """The indices of the items, in pieces whose temporaries stay in the cache."""
    for begin in range(0, items, length):
        yield np.arange(begin, min(items, begin + length))


def expand(starts: HostArray, lengths: HostArray) -> tuple[HostArray, HostArray]:
    """For every element of the ranges [start, start + length): its range, and its index."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    before = np.cumsum(lengths) - lengths
    return owner, np.arange(len(owner)) + (starts - before)[owner]
