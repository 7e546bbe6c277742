"""A ring whose edges are moved at random."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import multiply_high, philox, to_unit
from gpusample.backends.reference.ranges import pieces


def ring_edges(items: int, k: Arguments) -> None:
    for edges in pieces(items * k.reach):
        node, slot = np.divmod(edges, k.reach)
        a, b, c, d = philox(k.key, node, slot)
        anywhere = multiply_high(c << 32 | d, np.array([k.nodes - 1], np.uint64)).astype(np.int64)
        step = 1 + np.where(to_unit(a, b) < k.rewiring, anywhere, slot)
        k.ends[edges] = np.column_stack([node, (node + step) % k.nodes])
