"""Networks out to files and other libraries, and back."""

from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

from gpusample import InputError, build_population, run
from gpusample.population.exchange import convert, export
from gpusample.population.exchange.convert import network_from
from gpusample.population.exchange.export import edge_table, export_network, node_table
from gpusample.study.spec.file import read_toml
from tests.builders import small_study

FORMAT_1 = Path(__file__).parents[1] / "network_format_1"
STUDY = small_study(
    seed=5,
    network={"model": "erdos_renyi", "size": 400, "mean_degree": 3},
    attributes={
        "city": {"model": "categorical", "levels": ["São Paulo", "Rio"], "shares": [0.4, 0.6]}
    },
    traits={
        'hiv "+"': {"model": "degree", "prevalence": 0.2},
        "nobody": {"model": "random", "prevalence": 0},
    },
)


@pytest.fixture(scope="module")
def people(cpu):
    return build_population(STUDY, backend=cpu)


def test_an_export_loads_back_as_the_same_population(cpu, people, tmp_path, monkeypatch):
    study = export_network(people, tmp_path)
    again = build_population(study, backend=cpu)
    assert np.array_equal(again.graph.offsets, people.graph.offsets)
    assert np.array_equal(again.graph.neighbours, people.graph.neighbours)
    assert node_table(again).drop_columns("id").equals(node_table(people).drop_columns("id"))
    monkeypatch.chdir(tmp_path)
    surveys = [run(each, backend=cpu).replicates() for each in (STUDY, STUDY | read_toml(study))]
    assert surveys[0]["estimate"].equals(surveys[1]["estimate"])


def test_format_1_stays_readable(cpu):
    people = build_population(FORMAT_1 / "network.toml", backend=cpu)
    assert node_table(people).to_pydict() == {
        "id": ["ana", "bo", "007", "alone"],
        "age": [31.0, 45.5, 31.0, 60.0],
        "hiv": [True, False, True, False],
    }
    assert edge_table(people).to_pydict() == {"source": ["ana", "bo"], "target": ["bo", "007"]}


def test_a_later_format_is_refused(cpu, people, tmp_path):
    study, nodes = export_network(people, tmp_path), tmp_path / "nodes.parquet"
    assert pq.read_schema(nodes).metadata == {b"gpusample.network": b"1"}
    pq.write_table(pq.read_table(nodes).replace_schema_metadata({"gpusample.network": "2"}), nodes)
    with pytest.raises(InputError, match=r"format '2'.*Upgrade"):
        build_population(study, backend=cpu)


def test_an_export_destroys_nothing(cpu, people, tmp_path, monkeypatch):
    study = export_network(people, tmp_path)
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="exists already"):
        export_network(people, tmp_path)
    with pytest.raises(InputError, match="is an input"):
        export_network(build_population(study, backend=cpu), tmp_path, overwrite=True)

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(export, "write_nodes", full_disk)
    with pytest.raises(OSError, match="No space"):
        export_network(build_population(STUDY, seed=6, backend=cpu), tmp_path, overwrite=True)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("to", [convert.to_scipy, convert.to_networkx, convert.to_igraph])
def test_a_network_survives_a_round_trip(cpu, people, to):
    extra = node_table(people).drop_columns("id") if to is convert.to_scipy else None
    trait = {"model": "column", "column": 'hiv "+"', "value": True}
    study = {"network": network_from(to(people), nodes=extra), "traits": {"hiv": trait}}
    again = build_population(study, backend=cpu)
    assert np.array_equal(again.graph.offsets, people.graph.offsets)
    assert np.array_equal(again.graph.neighbours, people.graph.neighbours)
    assert np.array_equal(again.traits["hiv"], people.traits['hiv "+"'])
    assert again.graph.repeats_dropped == 0


def test_conversions_from_the_device_are_the_same(people, emulated):
    on_device = build_population(STUDY, backend=emulated)
    assert (convert.to_scipy(on_device) != convert.to_scipy(people)).nnz == 0
    assert nx.utils.graphs_equal(convert.to_networkx(on_device), convert.to_networkx(people))


def test_a_study_runs_on_a_networkx_graph(cpu):
    club = nx.karate_club_graph()
    traits = {"officer": {"model": "column", "column": "club", "value": "Officer"}}
    study = small_study(network=network_from(club), traits=traits, rds={"sample_size": 15})
    assert set(run(study, backend=cpu).summary["truth"].to_pylist()) == {0.5}


@pytest.mark.parametrize(
    "graph",
    [
        nx.MultiDiGraph([((0, 1), "b"), ("b", (0, 1)), ("b", 3), (3, 3)]),
        igraph.Graph([(0, 1), (1, 0), (2, 1)], directed=True, vertex_attrs={"id": [7, 7, 7]}),
        sparse.coo_matrix(([2.5, -2.5, 1, 0], ([0, 1, 2, 0], [1, 0, 1, 2])), (3, 3)),
    ],
)
def test_directions_weights_and_odd_names_leave_a_simple_graph(cpu, graph):
    people = build_population({"network": network_from(graph)}, backend=cpu)
    assert people.graph.degree.tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    ("graph", "nodes", "complaint"),
    [
        (np.eye(3), None, "not a network"),
        (sparse.eye_array(2, 3), None, "is square"),
        (nx.empty_graph(3), None, "no edges"),
        (nx.path_graph(3), pa.table({"a": [1, 2]}), "2 rows, and the graph 3 nodes"),
    ],
)
def test_what_is_not_a_network_is_refused(graph, nodes, complaint):
    with pytest.raises(InputError, match=complaint):
        network_from(graph, nodes=nodes)


@pytest.mark.parametrize("name", [export.EDGES, export.NODES, export.STUDY])
def test_overwrite_replaces_only_an_earlier_export(cpu, tmp_path, name):
    network = {"model": "erdos_renyi", "size": 30, "mean_degree": 3}
    (tmp_path / name).write_text("somebody's own")
    with pytest.raises(InputError, match="not part of an earlier export"):
        export_network(
            build_population({"network": network}, backend=cpu), tmp_path, overwrite=True
        )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["somebody's own"]
