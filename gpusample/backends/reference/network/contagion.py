"""A round of contagion."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator, Outputs
from gpusample.backends.reference.core.philox import philox, to_unit
from gpusample.backends.reference.core.ranges import expand, pieces
from gpusample.backends.reference.inputs import graph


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


def _in_order(outputs: Outputs) -> Outputs:
    return outputs | {"at_risk": np.sort(outputs["at_risk"])}


def expose_neighbours_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        nodes = 2 * n + 10
        offsets, neighbours = graph(rng, nodes, 2 * nodes)
        cases = rng.permutation(nodes)[:n].astype(np.int32)
        exposure = rng.integers(0, 2, nodes, np.int32)
        exposure[cases] = -(2**31)
        arguments = dict(
            cases=cases,
            offsets=offsets,
            neighbours=neighbours,
            exposure=exposure,
            at_risk=np.full(nodes, -1, np.int32),
            at_risk_count=np.ones(1, np.int64),
        )
        yield Case(f"{n} cases", n, arguments, canonical=_in_order)


def transmit_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        degree = rng.integers(1, 9, 2 * n, np.int32)
        arguments = dict(
            key=KEY,
            round=n,
            transmissibility=0.7,
            at_risk=rng.permutation(2 * n)[:n].astype(np.int32),
            degree=degree,
            exposure=rng.integers(1, degree + 1).astype(np.int32),
            caught=np.zeros(n, np.uint8),
        )
        yield Case(f"{n} at risk", n, arguments)
