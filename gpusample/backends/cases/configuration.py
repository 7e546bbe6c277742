import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.cases.inputs import starts_of


def fill_stubs(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        degree = rng.integers(0, 20, n, np.int32)
        stubs = np.full(degree.sum(), -1, np.int32)
        yield Case(f"{n} nodes", n, dict(starts=starts_of(degree), degree=degree, stubs=stubs))


def pair_stubs(rng: Generator) -> Cases:
    for count in (2, 3, 16, 17, 259, 65537):
        stubs = np.arange(count, dtype=np.int32)
        yield Case(f"{count} stubs", count // 2, dict(key=KEY, stub_count=count, stubs=stubs))


def pair_blocks(rng: Generator) -> Cases:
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
