"""A ring whose edges are moved at random."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import KEY, Case, Cases, Generator
from gpusample.backends.reference.core.philox import multiply_high, philox, to_unit
from gpusample.backends.reference.core.ranges import pieces


def ring_edges(items: int, k: Arguments) -> None:
    for edges in pieces(items * k.reach):
        node, slot = np.divmod(edges, k.reach)
        a, b, c, d = philox(k.key, node, slot)
        anywhere = multiply_high(c << 32 | d, np.array([k.nodes - 1], np.uint64)).astype(np.int64)
        step = 1 + np.where(to_unit(a, b) < k.rewiring, anywhere, slot)
        k.ends[edges] = np.column_stack([node, (node + step) % k.nodes])


def ring_edges_cases(rng: Generator) -> Cases:
    for n, reach, rewiring in ((3, 1, 1.0), (33, 16, 0.0), (129, 20, 0.5), (4099, 2, 0.1)):
        ring = dict(key=KEY, nodes=n, reach=reach, rewiring=rewiring)
        yield Case(f"{n} nodes", n, dict(ring, ends=np.zeros((n * reach, 2), np.int32)))
