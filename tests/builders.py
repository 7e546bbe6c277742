"""Small populations and studies for tests."""

import numpy as np

from gpusample.population.building import Population
from gpusample.population.graph import simplify, stubs_of_edges
from gpusample.population.parts import Network


def graph_of(backend, size, edges):
    ends = backend.asarray(np.reshape(edges, (-1, 2)), np.int32)
    return simplify(backend, stubs_of_edges(backend, size, ends))


def population_of(backend, size, edges, **traits):
    """Each trait is given as the list of those who have it."""
    marked = {name: backend.asarray(np.isin(range(size), who)) for name, who in traits.items()}
    return Population(Network(graph_of(backend, size, edges)), marked)


def small_study(**changes):
    degree = {"distribution": "exponential", "rate": 0.15}
    return {
        "replicates": 40,
        "network": {"model": "configuration", "size": 3000, "degree": degree},
        "traits": {"hiv": {"model": "degree", "prevalence": 0.2}},
        "rds": {"sample_size": 60},
    } | changes


def assert_simple_csr(graph):
    offsets, other = graph.offsets, graph.neighbours
    assert (offsets.dtype, other.dtype) == (np.int64, np.int32)
    assert (offsets[0], offsets[-1]) == (0, len(other))
    own = np.repeat(np.arange(graph.size), np.diff(offsets))
    forward = own * graph.size + other
    assert (np.diff(forward) > 0).all(), "rows are sorted, with no repeats"
    assert (own != other).all(), "no loops"
    assert np.array_equal(np.sort(other.astype(np.int64) * graph.size + own), forward), "symmetric"
