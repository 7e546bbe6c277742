"""A round of contagion."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import philox, to_unit
from gpusample.backends.reference.ranges import expand, pieces


def expose_neighbours(items: int, k: Arguments) -> None:
    for part in pieces(items):
        cases = k.cases[part]
        _, place = expand(k.offsets[cases], k.offsets[cases + 1] - k.offsets[cases])
        exposed, times = np.unique(k.neighbours[place], return_counts=True)
        fresh = exposed[k.exposure[exposed] == 0]
        k.exposure[exposed] += times
        k.at_risk[k.at_risk_count[0] :][: len(fresh)] = fresh
        k.at_risk_count += len(fresh)


def transmit(items: int, k: Arguments) -> None:
    for part in pieces(items):
        nodes = k.at_risk[part]
        u = to_unit(*philox(k.key, nodes, k.round)[:2])
        k.caught[part] = u * k.degree[nodes] < k.transmissibility * k.exposure[nodes]
