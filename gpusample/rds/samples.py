"""A batch of RDS samples. A real survey is a batch of one."""

from dataclasses import dataclass

import numpy as np

from gpusample.arrays import Array
from gpusample.backends import Backend


@dataclass(frozen=True, eq=False)
class Samples:
    """A row for each sample, in the layout of `Backend.as_rows`.

    Only the first `size` places of a row mean anything. A recruiter comes before their recruits.
    """

    backend: Backend
    size: Array  # int32 [samples]
    recruiter: Array  # int32 [samples, capacity]: a place in the same row, or -1 for a seed
    degree: Array  # float64 [samples, capacity]: as reported, and positive
    level: Array  # int32 [outcomes × samples, capacity], outcome by outcome; -1 where missing
    levels: int  # how many values an outcome can take
    values: Array | None = None  # float64 [levels], rising: the outcomes are numbers, with a mean
    counted: Array | None = None  # bool [samples, capacity]: others count only in recruitments
    population_size: float | None = None  # as the analyst believes it to be
    outsiders: bool = False  # the last level is everyone outside the subgroup to be estimated

    def __len__(self) -> int:
        return len(self.size)

    @property
    def capacity(self) -> int:
        return self.recruiter.shape[1]

    @property
    def outcomes(self) -> int:
        return len(self.level) // len(self)

    @property
    def counted_level(self) -> Array:
        """`level`, missing for those who are not counted."""
        if self.counted is None:
            return self.level
        xp = self.backend.xp
        counted = xp.tile(self.counted, (self.outcomes, 1))
        return self.backend.as_rows(xp.where(counted, self.level, -1), np.int32)

    def statistics(self, shares: Array) -> Array:
        """What is reported of each row of shares: one mean for numbers, or else the shares."""
        if self.values is None:
            return shares
        return (shares * self.values).sum(axis=1, keepdims=True)
