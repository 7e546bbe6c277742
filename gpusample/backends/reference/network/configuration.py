"""The configuration model."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.reference.core.ranges import expand, pieces
from gpusample.backends.reference.core.shuffle import shuffle
from gpusample.backends.reference.inputs import starts_of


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


def fill_stubs_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        degree = rng.integers(0, 20, n, np.int32)
        stubs = np.full(degree.sum(), -1, np.int32)
        yield Case(f"{n} nodes", n, dict(starts=starts_of(degree), degree=degree, stubs=stubs))


def pair_stubs_cases(rng: Generator) -> Cases:
    for count in (2, 3, 16, 17, 259, 65537):
        stubs = np.arange(count, dtype=np.int32)
        yield Case(f"{count} stubs", count // 2, dict(key=KEY, stub_count=count, stubs=stubs))


def pair_blocks_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        # Class 1 is empty, class 2 has a stub to spare, and class 3 has only one.
        edges = np.array([n, 70, 1, 2])
        arguments = dict(
            key=KEY,
            class_bounds=np.cumsum([0, 2 * n + 71, 0, 75, 1]),
            blocks=4,
            block_bounds=np.append(0, np.cumsum(edges)),
            classes=np.array([[0, 0], [0, 2], [0, 3], [2, 2]], np.int32),
            runs=np.array([[0, n], [2 * n, 0], [2 * n + 70, 0], [70, 72]]),
            stubs=np.arange(2 * n + 147, dtype=np.int32),
        )
        yield Case(f"{n + 73} edges", n + 73, arguments)
