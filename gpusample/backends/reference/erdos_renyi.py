"""Edges that fall anywhere, or anywhere between two groups."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import multiply_high, philox
from gpusample.backends.reference.ranges import pieces


def random_edges(items: int, k: Arguments) -> None:
    for edges in pieces(items):
        words = philox(k.key, edges)
        bits = words[::2] << 32 | words[1::2]
        k.ends[edges] = multiply_high(bits, np.array([k.nodes], np.uint64)).T


def block_edges(items: int, k: Arguments) -> None:
    sizes = np.diff(k.group_bounds).astype(np.uint64)
    for edges in pieces(items):
        groups = k.groups[np.searchsorted(k.block_bounds, edges, side="right") - 1]
        words = philox(k.key, edges)
        place = multiply_high((words[::2] << 32 | words[1::2]).T, sizes[groups])
        k.ends[edges] = k.members[k.group_bounds[groups] + place.astype(np.int64)]
