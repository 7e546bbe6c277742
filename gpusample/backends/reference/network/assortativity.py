"""The sums that assortativity is made of."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, Case, Cases, Generator
from gpusample.backends.reference.core.ranges import expand, pieces
from gpusample.backends.reference.inputs import graph


def assortativity_sums(items: int, k: Arguments) -> None:
    for nodes in pieces(items):
        row, place = expand(k.offsets[nodes], k.offsets[nodes + 1] - k.offsets[nodes])
        own, other = k.codes[nodes[row]], k.codes[k.neighbours[place]]
        alike = own == other if k.values is None else k.values[own] * k.values[other]
        k.sums[nodes] = np.bincount(row, alike * (k.neighbours[place] < nodes[row]), len(nodes))


def assortativity_sums_cases(rng: Generator) -> Cases:
    for n, values in zip(AWKWARD_SIZES[1:], (None, rng.normal(size=4), None), strict=True):
        offsets, neighbours = graph(rng, n, 3 * n)
        people = dict(codes=rng.integers(0, 4, n, np.int32), values=values, sums=np.zeros(n))
        yield Case(f"{n} nodes", n, dict(people, offsets=offsets, neighbours=neighbours))
