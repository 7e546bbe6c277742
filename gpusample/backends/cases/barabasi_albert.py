import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator


def attach_edges(rng: Generator) -> Cases:
    for n, ties in zip(AWKWARD_SIZES, (1, 33, 1, 3), strict=True):
        ends = np.zeros((n * ties, 2), np.int32)
        yield Case(f"{n} newcomers with {ties}", n * ties, dict(key=KEY, ties=ties, ends=ends))
