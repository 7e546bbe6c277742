"""Edges that fall anywhere, or anywhere between two groups."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.reference.core.philox import multiply_high, philox
from gpusample.backends.reference.core.ranges import pieces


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


def random_edges_cases(rng: Generator) -> Cases:
    for n, nodes in zip(AWKWARD_SIZES, (1, 2, 1000, 2**31 - 1), strict=True):
        yield Case(f"{n} edges", n, dict(key=KEY, nodes=nodes, ends=np.zeros((n, 2), np.int32)))


def block_edges_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        arguments = dict(
            key=KEY,
            members=rng.permutation(100).astype(np.int32),
            group_bounds=np.array([0, 1, 1, 100]),
            blocks=3,
            block_bounds=np.array([0, n // 3, n // 3, n]),
            groups=np.array([[0, 2], [1, 1], [2, 2]], np.int32),
            ends=np.zeros((n, 2), np.int32),
        )
        yield Case(f"{n} edges", n, arguments)
