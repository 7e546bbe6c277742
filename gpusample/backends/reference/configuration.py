"""The configuration model."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.ranges import expand, pieces
from gpusample.backends.reference.shuffle import shuffle


def fill_stubs(items: int, k: Arguments) -> None:
    for nodes in pieces(items):
        owner, place = expand(k.starts[nodes], k.degree[nodes])
        k.stubs[place] = nodes[owner]


def pair_stubs(items: int, k: Arguments) -> None:
    for edges in pieces(items):
        one, other = (shuffle(k.key, 0, k.stub_count, 2 * edges + end) for end in (0, 1))
        k.stubs[one], k.stubs[other] = k.stubs[other], k.stubs[one]


def pair_blocks(items: int, k: Arguments) -> None:
    for edges in pieces(items, 1 << 21):
        block = np.searchsorted(k.block_bounds, edges, side="right") - 1
        place = (k.runs[block] + (edges - k.block_bounds[block])[:, None]).ravel()
        classes = k.classes[block].ravel()
        order = np.argsort(classes, kind="stable")
        for of, ends in enumerate(np.split(order, np.cumsum(np.bincount(classes))[:-1])):
            if len(ends):
                start, stop = k.class_bounds[of : of + 2].tolist()
                place[ends] = start + shuffle(k.key, of, stop - start, place[ends])
        one, other = place[::2], place[1::2]
        k.stubs[one], k.stubs[other] = k.stubs[other], k.stubs[one]
