"""Launches on which a backend must equal the mirror, in a module named after the kernel's header.

Each function takes a seeded generator and yields small `Case`s that reach every branch.
"""

from collections.abc import Iterator
from typing import TypeAlias

from numpy.random import Generator

from gpusample.backends.parity import Case

__all__ = ["AWKWARD_SIZES", "KEY", "Case", "Cases", "Generator"]

Cases: TypeAlias = Iterator[Case]

# Around the size of a warp and a block, and past the range that one host thread takes.
AWKWARD_SIZES = (1, 33, 129, 4099)
KEY = 0xF1E2D3C4B5A69788
