import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator


def random_edges(rng: Generator) -> Cases:
    for n, nodes in zip(AWKWARD_SIZES, (1, 2, 1000, 2**31 - 1), strict=True):
        yield Case(f"{n} edges", n, dict(key=KEY, nodes=nodes, ends=np.zeros((n, 2), np.int32)))


def block_edges(rng: Generator) -> Cases:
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
