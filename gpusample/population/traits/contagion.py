"""An outbreak that spreads along ties until it has a given size."""

import itertools

import numpy as np

from gpusample.arrays import Array
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.population.draws import choose
from gpusample.population.graph import Graph

INFECTED = -(2**31)  # as an exposure, which no number of neighbours raises to 0


def spread(graph: Graph, key: int, count: int, index_cases: int, transmissibility: float) -> Array:
    """Mark exactly `count` people.

    The index cases are a simple random sample. In each round, a susceptible is infected with
    probability transmissibility × the infected share of their neighbours. Nobody recovers. The
    round that would pass `count` is thinned at random.
    """
    backend, xp = graph.backend, graph.backend.xp
    index_cases = min(index_cases, count)
    first = choose(backend, derive_key(key, "index cases"), graph.size, index_cases)
    cases = xp.flatnonzero(first).astype(np.int32)
    exposure, at_risk = xp.zeros(graph.size, np.int32), xp.empty(graph.size, np.int32)
    exposed = xp.zeros(1, np.int64)
    people, rounds_key = dict(exposure=exposure, at_risk=at_risk), derive_key(key, "rounds")
    infected = 0
    for number in itertools.count():
        if infected + len(cases) >= count:
            kept = choose(backend, derive_key(key, "last round"), len(cases), count - infected)
            exposure[xp.sort(cases)[kept]] = INFECTED
            break
        infected += len(cases)
        exposure[cases] = INFECTED
        backend.launch(
            "expose_neighbours",
            len(cases),
            cases=cases,
            offsets=graph.offsets,
            neighbours=graph.neighbours,
            at_risk_count=exposed,
            **people,
        )
        front = at_risk[: int(exposed[0])]
        if len(front) == 0:
            raise InputError(
                f"the contagion stops at {infected} of the {count} people whom it should reach, "
                f"because nobody else is connected to its {index_cases} index cases. Raise "
                "index_cases, lower the prevalence, or give the network more ties."
            )
        caught = xp.empty(len(front), np.uint8)
        backend.launch(
            "transmit",
            len(front),
            key=rounds_key,
            round=number,
            transmissibility=transmissibility,
            degree=graph.degree,
            caught=caught,
            **people,
        )
        cases, spared = front[caught == 1], front[caught == 0]
        at_risk[: len(spared)] = spared
        exposed[0] = len(spared)
    return exposure < 0
