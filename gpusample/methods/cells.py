"""What a survey method gives the study runner."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from gpusample.arrays import HostArray


@dataclass(frozen=True)
class Cell:
    """One estimator and interval for one trait, with a value per replicate in each array.

    Estimates are NaN where undefined. What does not apply is None.
    """

    trait: str
    estimator: str
    interval: str
    estimate: HostArray
    sample_size: HostArray
    se: HostArray | None = None
    lower: HostArray | None = None
    upper: HostArray | None = None
    waves: HostArray | None = None
    died_out: HostArray | None = None


class Origin(NamedTuple):
    """Where a batch of simulated surveys belongs in its study."""

    method: str
    outcomes: Sequence[str]
    replicates: range


class Simulation(Protocol):
    """A survey design made ready on one population."""

    @property
    def bytes_per_replicate(self) -> int: ...

    def run(self, replicates: range) -> list[Cell]:
        """The same cells for any range. A replicate's values depend on its number alone."""
