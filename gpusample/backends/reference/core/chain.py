"""The random numbers of many Markov chains, side by side."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpusample.arrays import HostArray
from gpusample.backends.reference.core.philox import philox


def word_to_unit(word: HostArray) -> HostArray:
    return (word + 0.5) * 2.0**-32


@dataclass(frozen=True)
class Noise:
    """Indexing it picks chains, as it would from an array with an element for each."""

    key: int
    item: HostArray
    part: int = 0

    @classmethod
    def of_chains(cls, key: int, survey: HostArray, chain: HostArray) -> "Noise":
        high, low, _, _ = philox(key, survey, chain)
        return cls(key, high << 32 | low)

    def __getitem__(self, chains: HostArray | tuple[slice, None]) -> "Noise":
        return Noise(self.key, self.item[chains], self.part)

    def at(self, sweep: int, step: int) -> "Noise":
        return Noise(self.key, self.item + np.uint64(sweep), step << 8)

    def words(self, index: ArrayLike, attempt: int = 0) -> HostArray:
        return philox(self.key, self.item, self.part + attempt, index)

    def uniforms(self, index: ArrayLike) -> HostArray:
        return word_to_unit(self.words(index))


def power_places(first: HostArray, count: HostArray, chain: HostArray, chains: int) -> HostArray:
    """[3, items]: where the sums of powers of each item's first degree lie."""
    return 3 * (first * chains + chain * count) + np.arange(3)[:, None] * count
