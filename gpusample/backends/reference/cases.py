"""Launches on which a backend must equal the mirror.

Beside each mirror `name`, the function `name_cases` takes a seeded generator and yields small
`Case`s that reach every branch.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.random import Generator

from gpusample.arrays import HostArray

__all__ = ["AWKWARD_SIZES", "KEY", "Case", "Cases", "Generator", "Outputs"]

Outputs: TypeAlias = dict[str, HostArray]


@dataclass(frozen=True)
class Case:
    """One launch, with its arrays on the host. Every array that is not const is compared."""

    label: str
    items: int
    arguments: Mapping[str, Any]
    tolerance: float = 0.0  # relative and absolute, for floating-point outputs
    # For a kernel whose header leaves an order or some elements undefined: removes that freedom.
    canonical: Callable[[Outputs], Outputs] | None = None


Cases: TypeAlias = Iterator[Case]

# Around the size of a warp and a block, and past the range that one host thread takes.
AWKWARD_SIZES = (1, 33, 129, 4099)
KEY = 0xF1E2D3C4B5A69788
