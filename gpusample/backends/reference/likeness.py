"""The sums that assortativity is made of."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.ranges import expand, pieces


def sum_likeness(items: int, k: Arguments) -> None:
    for nodes in pieces(items):
        row, place = expand(k.offsets[nodes], k.offsets[nodes + 1] - k.offsets[nodes])
        own, other = k.codes[nodes[row]], k.codes[k.neighbours[place]]
        alike = own == other if k.values is None else k.values[own] * k.values[other]
        k.likeness[nodes] = np.bincount(row, alike, len(nodes))
