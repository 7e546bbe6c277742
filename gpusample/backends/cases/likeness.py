import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, Case, Cases, Generator
from gpusample.backends.cases.inputs import graph


def sum_likeness(rng: Generator) -> Cases:
    for n, values in zip(AWKWARD_SIZES[1:], (None, rng.normal(size=4), None), strict=True):
        offsets, neighbours = graph(rng, n, 3 * n)
        people = dict(codes=rng.integers(0, 4, n, np.int32), values=values, likeness=np.zeros(n))
        yield Case(f"{n} nodes", n, dict(people, offsets=offsets, neighbours=neighbours))
