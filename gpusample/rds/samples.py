"""A batch of RDS samples. A real survey is a batch of one."""

from dataclasses import dataclass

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

    def __len__(self) -> int:
        return len(self.size)
