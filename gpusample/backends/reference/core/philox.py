"""Philox4x32-10, and many streams of it side by side. Words are held in uint64."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator

LOW = np.uint64(0xFFFFFFFF)


def philox(key: int, item: ArrayLike, part: ArrayLike = 0, block: ArrayLike = 0) -> HostArray:
    """The four words of each block, along a new first axis."""
    a, b, both = np.broadcast_arrays(*(np.asarray(x, np.uint64) for x in (block, part, item)))
    c, d = both & LOW, both >> 32
    for step in range(10):
        low_key = np.uint64((key + step * 0x9E3779B9) % 2**32)
        high_key = np.uint64(((key >> 32) + step * 0xBB67AE85) % 2**32)
        first, second = a * np.uint64(0xD2511F53), c * np.uint64(0xCD9E8D57)
        a, b, c, d = (
            (second >> 32) ^ b ^ low_key,
            second & LOW,
            (first >> 32) ^ d ^ high_key,
            first & LOW,
        )
    return np.stack([a, b, c, d])


def to_unit(high: HostArray, low: HostArray) -> HostArray:
    return (((high << 32 | low) >> 12) + 0.5) * 2.0**-52


def multiply_high(x: HostArray, y: HostArray) -> HostArray:
    middle = (x >> 32) * (y & LOW) + ((x & LOW) * (y & LOW) >> 32)
    carry = ((middle & LOW) + (x & LOW) * (y >> 32)) >> 32
    return (x >> 32) * (y >> 32) + (middle >> 32) + carry


class Streams:
    """A stream for each item. A draw advances only the `lanes` given, which must be distinct."""

    def __init__(self, key: int, item: ArrayLike, part: ArrayLike = 0) -> None:
        self.key = key
        self.item, self.part = np.broadcast_arrays(item, part)
        self.used = np.zeros(len(self.item), np.int64)
        self.words = np.empty((4, len(self.item)), np.uint64)

    def word(self, lanes: HostArray) -> HostArray:
        used = self.used[lanes]
        if (dry := lanes[used & 3 == 0]).size:
            self.words[:, dry] = philox(
                self.key, self.item[dry], self.part[dry], self.used[dry] >> 2
            )
        self.used[lanes] = used + 1
        return self.words[used & 3, lanes]

    def wide(self, lanes: HostArray) -> HostArray:
        return self.word(lanes) << 32 | self.word(lanes)

    def uniform(self, lanes: HostArray) -> HostArray:
        return to_unit(self.word(lanes), self.word(lanes))

    def below(self, lanes: HostArray, bound: Any) -> HostArray:
        bound = np.broadcast_to(np.asarray(bound, np.uint64), lanes.shape)
        product = self.word(lanes) * bound
        drawn = (product >> 32).astype(np.int64)
        if (uneven := (product & LOW) < 2**32 % bound).any():
            drawn[uneven] = self.below(lanes[uneven], bound[uneven])
        return drawn

    def below_wide(self, lanes: HostArray, bound: Any) -> HostArray:
        bound = np.broadcast_to(np.asarray(bound, np.uint64), lanes.shape)
        x = self.wide(lanes)
        drawn = multiply_high(x, bound).astype(np.int64)
        if (uneven := x * bound < -bound % bound).any():
            drawn[uneven] = self.below_wide(lanes[uneven], bound[uneven])
        return drawn


def philox_blocks(items: int, k: Arguments) -> None:
    item = np.arange(items, dtype=np.uint64) + np.uint64(k.first)
    k.words[:] = philox(k.key, item, k.part, k.block).T


def philox_blocks_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        words = np.zeros((n, 4), np.uint32)
        yield Case(f"{n} blocks", n, dict(key=KEY, first=2**32 - 9, part=7, block=n, words=words))
