"""A keyed bijection of [0, size)."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference.core.philox import philox


def _mix(x: HostArray) -> HostArray:
    x = (x ^ x >> 16) * np.uint32(0x85EBCA6B)
    x = (x ^ x >> 13) * np.uint32(0xC2B2AE35)
    return x ^ x >> 16


def shuffle(key: int, item: int, size: int, values: HostArray) -> HostArray:
    """The images of `values`."""
    a, b, c, d = philox(key, [item])[:, 0].tolist()
    bits = max(1, ((size - 1).bit_length() - 1) // 2)
    width = 1 << bits
    height = -(-size // width)
    high: HostArray
    low: HostArray
    high, low = (values >> bits).astype(np.uint32), (values % width).astype(np.uint32)
    for step in range(12 if size < 65536 else 3):
        shift = _mix(low ^ (a + step * (b | 1)) % 2**32).astype(np.uint64) * height >> 32
        high = (high + shift.astype(np.uint32)) % height
        low = (low + _mix(high ^ (c + step * (d | 1)) % 2**32)) & (width - 1)
    images = high.astype(np.int64) * width + low
    if (outside := images >= size).any():
        images[outside] = shuffle(key, item, size, images[outside])
    return images
