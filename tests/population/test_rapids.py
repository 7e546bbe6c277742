"""With RAPIDS, the answers are those without it."""

import importlib.util
import logging
import sys
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gpusample import BackendError, InputError, build_population
from gpusample.population import rapids
from gpusample.population.components import largest_component
from gpusample.population.describe import describe_network
from gpusample.population.exchange import convert
from gpusample.population.exchange.export import edge_table, export_network, node_table
from tests.backends.test_cuda import fail_with
from tests.builders import small_study

SPARSE = small_study(network={"model": "erdos_renyi", "size": 300, "mean_degree": 3})
EDGES = "from,to,since\nana,bo,1\nbo,ana,2\n007,bo,3\n 7,ana,4\n7.0,cy,5\n"
NODES = "id,hiv\nana,yes\nbo,no\n007,yes\n7,no\ncy,no\nalone,yes\n"


@pytest.fixture
def stand_in(machine, monkeypatch):
    """Installs the stand-ins, and gives the real functions for which they have been called."""
    from tests.emulator import rapids as fake

    for module in fake.stand_ins(machine.cupy):
        monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(rapids, "LEAST_BYTES", 0)
    fake.CALLED.clear()
    return fake


def from_files(folder, backend, **texts):
    network, traits = {"model": "file"}, {}
    for name, content in texts.items():
        network[name] = folder / name
        if isinstance(content, pa.Table):
            pq.write_table(content, network[name])
        else:
            network[name].write_text(content)
    if "nodes" in texts:
        traits["hiv"] = {"model": "column", "column": "hiv", "value": "yes"}
    people = build_population({"network": network, "traits": traits}, backend=backend)
    return node_table(people).to_pydict(), edge_table(people).to_pydict()


@pytest.mark.parametrize(
    "files",
    [
        dict(edges=EDGES),
        dict(edges=EDGES, nodes=NODES),
        dict(edges=pa.table({"a": [2**62, 10, 9], "b": [9, 9, 2]})),
    ],
)
def test_cudf_reads_plain_files(stand_in, tmp_path, caplog, files):
    caplog.set_level(logging.INFO)
    assert from_files(tmp_path, "cuda", **files) == from_files(tmp_path, "numpy", **files)
    assert caplog.text.count(": read by cuDF") == len(files)


@pytest.mark.parametrize(
    "edges", [EDGES.replace(",", ";"), EDGES.replace("cy", '"c,y"'), EDGES + "Total,15,\n"]
)
@pytest.mark.filterwarnings("ignore::gpusample.DataWarning")
def test_irregular_files_go_to_the_full_reader(stand_in, tmp_path, caplog, edges):
    caplog.set_level(logging.INFO)
    assert from_files(tmp_path, "cuda", edges=edges) == from_files(tmp_path, "numpy", edges=edges)
    assert "not read by cuDF" in caplog.text


@pytest.mark.parametrize("row", ["\nana,dee,1", "ana,,1", "ana,bo,1,2"])
def test_mistakes_get_the_same_message(stand_in, tmp_path, row):
    messages = []
    for backend in ("cuda", "numpy"):
        with pytest.raises(InputError) as raised:
            from_files(tmp_path, backend, edges=f"{EDGES}{row}\nbo,cy,6\n", nodes=NODES)
        messages.append(str(raised.value))
    assert messages[0] == messages[1]


def test_cugraph_finds_the_same_components_and_triangles(stand_in):
    ours, theirs = (build_population(SPARSE, backend=b) for b in ("numpy", "cuda"))
    assert describe_network(theirs).equals(describe_network(ours))
    kept = [largest_component(people.graph)[0].tolist() for people in (ours, theirs)]
    assert kept[0] == kept[1]
    assert {"cugraph.triangle_count", "cugraph.weakly_connected_components"} <= stand_in.CALLED


@pytest.mark.parametrize("error", [MemoryError("std::bad_alloc"), RuntimeError("CUGRAPH_ERROR")])
def test_the_work_goes_on_when_cugraph_fails(stand_in, monkeypatch, caplog, error):
    monkeypatch.setattr(sys.modules["cugraph"].Graph, "from_cudf_edgelist", fail_with(error))
    ours, theirs = (build_population(SPARSE, backend=b) for b in ("numpy", "cuda"))
    assert describe_network(theirs).equals(describe_network(ours))
    assert f"Going on without cugraph, which failed: {error}" in caplog.text


def test_files_are_read_and_written_when_cudf_fails(stand_in, monkeypatch, tmp_path, caplog):
    for method in ("to_arrow", "to_parquet"):
        monkeypatch.setattr(sys.modules["cudf"].DataFrame, method, fail_with(MemoryError("full")))
    files = dict(edges=EDGES, nodes=NODES)
    assert from_files(tmp_path, "cuda", **files) == from_files(tmp_path, "numpy", **files)
    export_network(people := build_population(SPARSE, backend="cuda"), tmp_path / "out")
    assert pq.read_table(tmp_path / "out" / "edges.parquet").equals(edge_table(people))
    assert caplog.text.count("Going on without cudf, which failed: full") == 3


def test_cudf_writes_the_same_export(stand_in, tmp_path):
    for backend in ("cuda", "numpy"):
        export_network(build_population(SPARSE, backend=backend), tmp_path / backend)
    written = [pq.read_table(tmp_path / backend / "edges.parquet") for backend in ("cuda", "numpy")]
    assert written[0].equals(written[1])
    assert "cudf.DataFrame.to_parquet" in stand_in.CALLED


@pytest.mark.parametrize("backend", ["cuda", "numpy"])
def test_to_cudf_and_to_cugraph_keep_everybody(stand_in, backend):
    people = build_population(SPARSE, backend=backend)
    edges, nodes = convert.to_cudf(people)
    graph = convert.to_cugraph(people).graph
    assert (len(edges), len(nodes)) == (people.graph.edge_count, 300)
    assert [graph.degree(v) for v in range(300)] == people.graph.degree.tolist()
    assert min(people.graph.degree.tolist()) == 0


def test_every_call_that_is_stood_in_for_is_made(stand_in, tmp_path):
    from_files(tmp_path, "cuda", edges=EDGES, nodes=NODES)
    people = build_population(SPARSE, backend="cuda")
    describe_network(people)
    convert.to_cudf(people)
    build_population(export_network(people, tmp_path / "out"), backend="cuda")
    assert stand_in.CALLED == stand_in.DECLARED


@pytest.mark.parametrize("use", [describe_network, convert.to_cudf, convert.to_cugraph])
def test_cupy_keeps_its_pool_when_cudf_is_imported(stand_in, machine, monkeypatch, use):
    def import_module(name):
        machine.cupy.cuda.set_allocator("rmm")
        return sys.modules[name]

    people = build_population(SPARSE, backend="cuda")
    loader = SimpleNamespace(import_module=import_module, util=importlib.util)
    monkeypatch.setattr(rapids, "importlib", loader)
    use(people)
    assert machine.allocator == "pool"


def test_without_rapids_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cudf", None)
    with pytest.raises(BackendError, match="rapids12 or rapids13"):
        rapids.frame_of_arrays({"a": np.zeros(1)})
