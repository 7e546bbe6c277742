"""Edges that fall anywhere."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import multiply_high, philox
from gpusample.backends.reference.ranges import pieces


def random_edges(items: int, k: Arguments) -> None:
    for edges in pieces(items):
        words = philox(k.key, edges)
        bits = words[::2] << 32 | words[1::2]
        k.ends[edges] = multiply_high(bits, np.array([k.nodes], np.uint64)).T
