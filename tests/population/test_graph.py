import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gpusample import build_population
from gpusample.backends.reference.core.shuffle import shuffle
from gpusample.population.graph import simplify
from gpusample.population.networks.models import ErdosRenyi
from gpusample.population.networks.pairing import pair_at_random
from tests.builders import assert_simple_csr, graph_of, small_study


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11))))
def test_any_edge_list_becomes_its_simple_graph(cpu, mirror, edges):
    ties = {frozenset(edge) for edge in edges if edge[0] != edge[1]}
    loops = sum(a == b for a, b in edges)
    for backend in (cpu, mirror):
        graph = graph_of(backend, 14, edges)
        assert_simple_csr(graph)
        own = np.repeat(range(14), graph.degree)
        assert set(map(frozenset, zip(own, graph.neighbours, strict=True))) == ties
        assert (graph.loops_dropped, graph.repeats_dropped) == (
            loops,
            len(edges) - loops - len(ties),
        )


@pytest.mark.filterwarnings("ignore:network.*dropped")
@given(st.integers(2, 400), st.floats(0.02, 3), st.integers(0, 2**63 - 1))
def test_configuration_graphs_are_simple(cpu, size, rate, seed):
    degree = {"distribution": "exponential", "rate": rate}
    study = {"network": {"model": "configuration", "size": size, "degree": degree}}
    assert_simple_csr(build_population(study, seed=seed, backend=cpu).graph)


@given(st.integers(1, 70_000), st.integers(0, 2**64 - 1))
def test_the_shuffle_is_a_bijection(size, key):
    assert np.array_equal(np.sort(shuffle(key, 0, size, np.arange(size))), np.arange(size))


def test_every_pairing_of_stubs_is_equally_likely(cpu):
    pairings = [pair_at_random(cpu, key, np.ones(6, np.int32)).stubs for key in range(4500)]
    _, counts = np.unique(pairings, axis=0, return_counts=True)
    assert len(counts) == 15
    assert stats.chisquare(counts).pvalue > 1e-3


def test_pairing_ignores_the_order_of_nodes(cpu):
    size = 400_000
    partner = pair_at_random(cpu, 3, np.ones(size, np.int32)).stubs
    first = np.flatnonzero(np.arange(size) < partner)
    for coarse in (lambda v: v * 32 // size, lambda v: v % 32):
        a, b = np.sort([coarse(first), coarse(partner[first])], axis=0)
        upper = np.triu_indices(32)
        seen = np.bincount(a * 32 + b, minlength=1024).reshape(32, 32)[upper]
        expected = np.where(upper[0] == upper[1], 1, 2) * len(first) / 1024
        assert stats.chisquare(seen, expected).pvalue > 1e-3


def test_loops_and_repeats_are_as_frequent_as_theory_says(cpu):
    # Bollobas: Poisson, with means v / 2 and v^2 / 4, where v = d - 1 in a regular graph.
    graphs = [
        simplify(cpu, pair_at_random(cpu, k, np.full(20_000, 7, np.int32))) for k in range(60)
    ]
    assert np.mean([g.loops_dropped for g in graphs]) == pytest.approx(3, abs=4 * np.sqrt(3 / 60))
    assert np.mean([g.repeats_dropped for g in graphs]) == pytest.approx(9, abs=4 * np.sqrt(9 / 60))


def test_exponential_degrees_follow_their_law(cpu):
    network = small_study()["network"] | {"size": 200_000}
    degree = build_population({"network": network}, backend=cpu).graph.degree
    edges = stats.expon.cdf(np.r_[0, np.arange(0.5, 30), np.inf], scale=1 / 0.15)
    seen = np.bincount(degree.clip(1, 31))[1:]
    assert stats.chisquare(seen, np.diff(edges) * len(degree)).pvalue > 1e-3


def test_erdos_renyi_has_a_binomial_number_of_edges(cpu):
    model = ErdosRenyi(model="erdos_renyi", size=20, mean_degree=7.6)
    edges = np.array([model.build(cpu, seed, {}).graph.edge_count for seed in range(1500)])
    law = stats.binom(190, 0.4)
    assert edges.mean() == pytest.approx(law.mean(), abs=4 * law.std() / np.sqrt(1500))
    assert edges.var() == pytest.approx(law.var(), rel=4 * np.sqrt(2 / 1500))
