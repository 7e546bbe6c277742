"""Preferential attachment. Unlike the kernel, this looks up the ends that an edge copies."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import multiply_high, philox
from gpusample.backends.reference.ranges import pieces


def attach_edges(items: int, k: Arguments) -> None:
    founders = k.ties + 1
    for edges in pieces(items):
        newcomer, slot = np.divmod(edges, k.ties)
        words = philox(k.key, newcomer, slot)
        bounds = np.stack([founders + 2 * newcomer, np.full_like(slot, k.ties)]).astype(np.uint64)
        pick, place = multiply_high(words[::2] << 32 | words[1::2], bounds).astype(np.int64)
        earlier, side = np.divmod(pick - founders, 2)
        k.ends[edges, 0] = founders + newcomer
        k.ends[edges, 1] = np.where(pick < founders, pick, -1)
        waiting = np.flatnonzero(pick >= founders)
        while len(waiting):
            copied = k.ends[earlier[waiting] * k.ties + place[waiting], side[waiting]]
            k.ends[edges[waiting], 1] = copied
            waiting = waiting[copied < 0]
