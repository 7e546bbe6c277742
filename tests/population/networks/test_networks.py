"""Each generator against its theory, and against igraph's."""

import numpy as np
import pytest
from scipy import stats

from gpusample import InputError
from tests.builders import assert_simple_csr
from tests.population.building import build, categorical, configuration, mixing_table, to_igraph


def assert_alike(ours, theirs, measure):
    """Means of each measure over independent graphs differ by less than 4 standard errors."""
    ours, theirs = (np.array([measure(graph) for graph in graphs]) for graphs in (ours, theirs))
    assert np.abs(stats.ttest_ind(ours, theirs, equal_var=False).statistic).max() < 4


def shape(graph):
    degree = np.array(graph.degree())
    return (
        graph.ecount(),
        degree.var(),
        graph.transitivity_undirected(),
        graph.assortativity_degree(),
    )


def graphs(cpu, network, count=25, **attributes):
    return [to_igraph(build(cpu, network, seed=seed, **attributes)) for seed in range(count)]


def test_the_configuration_model_is_igraphs(cpu, igraph):
    rng, theirs = np.random.default_rng(1), []
    for _ in range(25):
        degree = np.round(rng.exponential(10, 1000)).astype(int) + 1
        degree[0] += degree.sum() % 2
        theirs.append(igraph.Graph.Degree_Sequence(degree.tolist(), method="configuration"))
    assert_alike(graphs(cpu, configuration(1000)), [g.simplify() for g in theirs], shape)


def test_erdos_renyi_is_igraphs(cpu, igraph):
    ours = graphs(cpu, {"model": "erdos_renyi", "size": 201, "mean_degree": 40})
    assert_alike(ours, [igraph.Graph.Erdos_Renyi(201, p=0.2) for _ in range(25)], shape)


@pytest.mark.parametrize("m", [1, 4])
def test_barabasi_albert_has_the_cubic_degree_law(cpu, m):
    people = build(cpu, {"model": "barabasi_albert", "size": 100_000, "mean_degree": 2 * m})
    assert_simple_csr(people.graph)
    k = np.arange(m, 60)
    at_least = m * (m + 1) / (k * (k + 1))
    seen = np.bincount(people.degree.clip(m, 59))[m:]
    assert stats.chisquare(seen, -np.diff(at_least, append=0) * people.size).pvalue > 1e-3


def test_a_newcomer_picks_in_proportion_to_degree(cpu):
    # The first three have degrees 2, 1, 1, so the fourth makes a star or a path alike.
    network = {"model": "barabasi_albert", "size": 4, "mean_degree": 2}
    stars = sum(build(cpu, network, seed=seed).degree.max() == 3 for seed in range(600))
    assert stats.binomtest(int(stars), 600, 0.5).pvalue > 1e-3


def test_barabasi_albert_is_igraphs(cpu, igraph):
    ours = graphs(cpu, {"model": "barabasi_albert", "size": 3000, "mean_degree": 6})
    keys = dict(outpref=True, zero_appeal=1e-9, implementation="psumtree_multiple")
    theirs = [
        igraph.Graph.Barabasi(3000, 3, start_from=igraph.Graph.Full(4), **keys).simplify()
        for _ in range(25)
    ]
    assert_alike(ours, theirs, lambda g: (*shape(g), np.mean(g.degree()[10:100])))


def small_world(rewiring, size=2000):
    return {"model": "watts_strogatz", "size": size, "mean_degree": 8, "rewiring": rewiring}


def test_watts_strogatz_without_rewiring_is_the_ring(cpu, igraph):
    ring = igraph.Graph.Watts_Strogatz(1, 50, 4, 0)
    assert to_igraph(build(cpu, small_world(0, 50))).get_adjacency() == ring.get_adjacency()


@pytest.mark.parametrize("p", [0.05, 0.5])
def test_watts_strogatz_has_the_clustering_of_theory(cpu, p):
    # A triangle survives if its three ties stay. Degree is 4 + Binomial(4, 1 − p) + Poisson(4p).
    triples = (8 * 7 + 4 * p * (2 - p)) / 2
    clustering = 28 * 3 * (8 - 2) / (4 * (8 - 1)) * (1 - p) ** 3 / triples
    seen = [g.transitivity_undirected() for g in graphs(cpu, small_world(p, 10_000), 8)]
    # Moved ties close triangles by chance, for a share below degree / size.
    assert np.mean(seen) == pytest.approx(clustering, abs=4 * stats.sem(seen) + 8 / 10_000)


def test_watts_strogatz_is_igraphs(cpu, igraph):
    # igraph moves each end with its p, so a tie stays with the square of 1 − p.
    theirs = [igraph.Graph.Watts_Strogatz(1, 500, 4, 1 - np.sqrt(0.95)) for _ in range(15)]
    assert_alike(
        graphs(cpu, small_world(0.05, 500), 15),
        theirs,
        lambda g: (g.transitivity_undirected(), g.average_path_length()),
    )


SIZES = np.array([30, 70, 200])
CHANCE = np.array([[0.6, 0.05, 0], [0.05, 0.2, 0.1], [0, 0.1, 0.02]])
PAIRS = np.outer(SIZES, SIZES) - np.diag(SIZES)
BLOCKS = {
    "model": "stochastic_blocks",
    "size": 300,
    "mean_degree": float((CHANCE * PAIRS).sum() / 300),
    "by": "town",
    "affinity": (7 * CHANCE).tolist(),
}
TOWN = categorical(a=30, b=70, c=200)


def test_blocks_have_binomial_numbers_of_ties(cpu):
    tables = np.array(
        [mixing_table(build(cpu, BLOCKS, seed=s, town=TOWN), "town") for s in range(200)]
    )
    variance = PAIRS * CHANCE * (1 - CHANCE) * (1 + np.eye(3))
    assert (np.abs(tables.mean(axis=0) - PAIRS * CHANCE) <= 4 * np.sqrt(variance / 200)).all()
    assert tables.var(axis=0) == pytest.approx(variance, rel=4 * np.sqrt(2 / 200))


def test_stochastic_blocks_are_igraphs(cpu, igraph):
    keys = dict(pref_matrix=CHANCE.tolist(), block_sizes=SIZES.tolist())
    keys |= {"n": 300} if igraph.__version__ < "1" else {}
    assert_alike(
        graphs(cpu, BLOCKS, town=TOWN), [igraph.Graph.SBM(**keys) for _ in range(25)], shape
    )


def test_a_block_cannot_be_more_than_complete(cpu):
    with pytest.raises(InputError, match=r"town = a and a would need a probability of 1\.2"):
        build(cpu, BLOCKS | {"mean_degree": 2 * BLOCKS["mean_degree"]}, town=TOWN)
