"""Preferential attachment. Unlike the kernel, this looks up the ends that an edge copies."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.reference.core.philox import multiply_high, philox
from gpusample.backends.reference.core.ranges import pieces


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


def attach_edges_cases(rng: Generator) -> Cases:
    for n, ties in zip(AWKWARD_SIZES, (1, 33, 1, 3), strict=True):
        ends = np.zeros((n * ties, 2), np.int32)
        yield Case(f"{n} newcomers with {ties}", n * ties, dict(key=KEY, ties=ties, ends=ends))
