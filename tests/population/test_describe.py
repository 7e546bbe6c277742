"""Descriptions of networks, against NetworkX."""

import json

import networkx as nx
import numpy as np
import pytest

from gpusample import build_population
from gpusample.population.components import largest_component
from gpusample.population.describe import describe_network
from gpusample.population.exchange import convert
from tests.builders import assert_simple_csr, graph_of, population_of


def figures(people):
    return {row["quantity"]: row["realised"] for row in describe_network(people).to_pylist()}


@pytest.mark.parametrize("backend", ["cpu", "mirror", "emulated"])
def test_figures_equal_those_of_networkx(request, backend):
    graph = nx.disjoint_union(nx.powerlaw_cluster_graph(150, 3, 0.5, seed=1), nx.path_graph(4))
    graph.add_nodes_from([154, 155])
    marked = range(0, 60)
    nx.set_node_attributes(graph, {v: v in marked for v in graph}, "a")
    found = figures(
        population_of(request.getfixturevalue(backend), 156, list(graph.edges), a=marked)
    )
    degrees = [degree for _, degree in graph.degree]
    expected = {
        "smallest degree": 0,
        "median degree": np.quantile(degrees, 0.5, method="inverted_cdf"),
        "upper quartile of degree": np.quantile(degrees, 0.75, method="inverted_cdf"),
        "components": 4,
        "people in the largest component": 150,
        "triangles": sum(nx.triangles(graph).values()) / 3,
        "transitivity": nx.transitivity(graph),
        "mean clustering": nx.average_clustering(graph),
        "a: ties between two who have it": graph.subgraph(marked).number_of_edges(),
        "a: ties across": nx.cut_size(graph, marked),
        "a: ties between two who do not": graph.subgraph(range(60, 156)).number_of_edges(),
        "a: assortativity": nx.attribute_assortativity_coefficient(graph, "a"),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_what_is_undefined_is_null(cpu):
    found = figures(population_of(cpu, 3, [(0, 0)], a=[1]))
    assert (found["transitivity"], found["a: assortativity"], found["components"]) == (
        None,
        None,
        3,
    )


def test_a_real_network_has_its_published_transitivity(cpu, shared):
    network = {"model": "file", "edges": shared / "data/networks/lastfm_edges.csv"}
    found = figures(build_population({"network": network}, backend=cpu))
    assert (found["components"], round(found["transitivity"], 3)) == (1, 0.179)


def test_the_largest_component_is_the_subgraph_that_networkx_finds(cpu, emulated):
    study = {"network": {"model": "erdos_renyi", "size": 500, "mean_degree": 1.6}}
    people = build_population(study, backend=cpu)
    whole = convert.to_networkx(people)
    expected = whole.subgraph(max(nx.connected_components(whole), key=len))
    kept, graph = largest_component(people.graph)
    assert_simple_csr(graph)
    assert kept.tolist() == sorted(expected)
    assert kept[graph.neighbours].tolist() == [w for v in kept for w in sorted(expected[v])]
    _, on_device = largest_component(build_population(study, backend=emulated).graph)
    assert on_device.neighbours.tolist() == graph.neighbours.tolist()


def test_of_equal_components_the_first_is_kept(cpu):
    assert largest_component(graph_of(cpu, 5, [(3, 2), (4, 1)]))[0].tolist() == [1, 4]


def test_the_command_shows_asked_beside_realised(cli, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        '[network]\nmodel = "erdos_renyi"\nsize = 2000\nmean_degree = 6\n'
        '[traits.hiv]\nmodel = "random"\nprevalence = 0.1\n'
        '[sweep]\n"network.mean_degree" = [4, 8]\n'
    )
    outcome = cli("network", study, "--format", "json", "--out", tmp_path / "out")
    rows = {row.pop("quantity"): row for row in json.loads(outcome.out)}
    assert rows["mean degree"] == {"asked": 4, "realised": pytest.approx(4, abs=4 * 0.064)}
    assert rows["hiv: prevalence"] == {"asked": 0.1, "realised": 0.1}
    assert "--scenario" in outcome.err
    again = cli("network", tmp_path / "out/network.toml", "--format", "json")
    assert {r["quantity"]: r["realised"] for r in json.loads(again.out)}["ties"] == (
        rows["ties"]["realised"]
    )
