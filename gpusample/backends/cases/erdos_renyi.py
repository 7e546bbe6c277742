import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator


def random_edges(rng: Generator) -> Cases:
    for n, nodes in zip(AWKWARD_SIZES, (1, 2, 1000, 2**31 - 1), strict=True):
        yield Case(f"{n} edges", n, dict(key=KEY, nodes=nodes, ends=np.zeros((n, 2), np.int32)))
