import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.cases.inputs import graph
from gpusample.backends.parity import Outputs


def _in_order(outputs: Outputs) -> Outputs:
    return outputs | {"at_risk": np.sort(outputs["at_risk"])}


def expose_neighbours(rng: Generator) -> Cases:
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


def transmit(rng: Generator) -> Cases:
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
