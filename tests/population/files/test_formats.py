"""Matrix Market, Pajek, GML, GraphML and GEXF."""

import re

import igraph
import networkx as nx
import pytest
from scipy import sparse

from gpusample import DataWarning, InputError, network_from
from tests.population.files.reading import read

MARKET = "%%MatrixMarket matrix coordinate real general\n"
NODES = '<node id="a"/><node id="b"/>'
TIE = '<edge source="a" target="b"/>'
PAJEK = """*Vertices 5\r
1 "Ana Lee" 0.1 0.2 0.5 ic Red\r
2 "Bo"\r
3 cy\r
4 "Dee"\r
5 "Alone"\r
*Arcs :1 "likes"\r
1 2 2.5 c Blue\r
*Edges\r
2 3\r
*Arcslist\r
4 1 2\r
"""


def graphml(body, default="undirected", keys=""):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("text", "ids", "ties", "said"),
    [
        (MARKET + "4 4 3\n1 2 1\n2 1 1\n3 1 0", "1 2 3 4", "1-2", []),
        (MARKET + "3 3 2\n1 2 2.5\n3 2 1\n", "1 2 3", "1-2 2-3", ["directed", "weights"]),
        ("*Vertices 3\n*Arcs\n*Edges\n1 2 1\n", "1 2 3", "1-2", []),
        ('*Vertices 2\n1 "x"\n2 "x"\n*Arcs\n1 2 3\n', "1 2", "1-2", ["directed", "weights"]),
        ("*Vertices 3 1\n*Matrix\n1 1\n", "1 2 3", "1-2 1-3", []),
        (
            'Creator "A. Person"\ngraph\n[\n directed 1 node [ id 0 label "é" _pos "1,\n2" ]\n'
            'node [ id 1 label "b&amp;" size NaN ] edge [ source 0 target 1 value 1e-05 ]\n'
            "edge [ source 0 target 1 ] ]",
            "b& é",
            "b&-é",
            ["directed", "weights"],
        ),
        (graphml(NODES + '<node id="c"/>' + TIE), "a b c", "a-b", []),
        (graphml(TIE + NODES, "directed"), "a b", "a-b", ["directed"]),
        (graphml(f'<node id="c"><graph>{NODES}{TIE}</graph></node>'), "a b c", "a-b", []),
        (
            graphml(
                NODES + '<edge source="a" target="b"><data key="k">3</data></edge>',
                keys='<key id="k" for="edge" attr.name="weight"/>',
            ),
            "a b",
            "a-b",
            ["weights"],
        ),
        (
            f'<gexf xmlns="http://gexf.net/1.3"><graph><nodes>{NODES}</nodes><edges>'
            '<edge source="a" target="b" type="directed" weight="2"/></edges></graph></gexf>',
            "a b",
            "a-b",
            ["directed", "weights"],
        ),
    ],
)
def test_what_is_read_and_said(tmp_path, text, ids, ties, said):
    found = read(tmp_path, text)
    assert (found.ids, found.ties) == (ids.split(), ties)
    assert [word for word in ("directed", "weights") if word in found.warned] == said


def test_pajek_is_read_as_igraph_reads_it(tmp_path):
    found = read(tmp_path, re.sub(r' :1 "likes"| 0.1 .*Red| c Blue', "", PAJEK))
    other = igraph.Graph.Read_Pajek(str(tmp_path / "edges.txt"))
    ties = ("-".join(sorted(other.vs[tie]["name"])) for tie in other.get_edgelist())
    assert (found.ids, found.ties) == (sorted(other.vs["name"]), " ".join(sorted(ties)))
    assert read(tmp_path, PAJEK).ties == found.ties


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml_xml, nx.write_gexf])
def test_a_files_own_attributes_are_columns(tmp_path, write):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {person: person + 1.125 for person in graph}, "age")
    write(graph, tmp_path / "written")
    sections = {
        "traits": {"officer": {"model": "column", "column": "club", "value": "Officer"}},
        "attributes": {"age": {"model": "column", "column": "age", "numeric": True}},
    }
    found = read(tmp_path, (tmp_path / "written").read_bytes(), name="k.xml", sections=sections)
    people, age = [graph.nodes[int(i)] for i in found.ids], found.people.attributes["age"]
    assert found.people.traits["officer"].tolist() == [p["club"] == "Officer" for p in people]
    assert age.values[age.codes].tolist() == [person["age"] for person in people]


def test_a_node_file_may_use_the_labels_or_the_numbers(tmp_path):
    text = '*Vertices 2\n1 "ana"\n2 "bo"\n*Edges\n1 2\n'
    assert read(tmp_path, text, "id\nbo\ncy\nana\n").ties == "ana-bo"
    assert read(tmp_path, text, "id\n2\n1\n").ties == read(tmp_path, text, id="id").ties == "1-2"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (MARKET + "3 3 3\n1 2 1\n", "Truncated"),
        (MARKET + "3 3 1\n1 9 1\n", "Line 3"),
        ("%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n", "2 entries, and needs 6"),
        (MARKET + "2 3 1\n1 2 1\n", "must be square"),
        (MARKET + f"3 3 {10**12}\n1 2 1\n", "too short"),
        (MARKET + f"{10**11} {10**11} 1\n1 2 1\n", "more than this machine can hold"),
        (f"*Vertices {10**11}\n", "more than this machine can hold"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: there is no vertex 3"),
        ("*Vertices 2\n*Edges\n1\n", "line 3: '1' lacks a number"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "3 cells, not 4"),
        ("*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 2\n", "second network"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target 2"),
        ("graph [ node [ id 1 ]", "not valid GML"),
        ("graph [" + "a [" * 5000, "not valid GML"),
        ("graph [ node [ id 1 ] ]", "no edges"),
        (graphml(NODES + TIE)[:-5], "not well-formed"),
        (graphml(TIE), "'a', which is no node's id"),
        (graphml(NODES + NODES), "'a' is repeated"),
        (graphml(NODES + '<edge source="a"/>'), "has no 'target'"),
        (graphml(NODES + "<hyperedge/>"), "hyperedge"),
        (graphml(NODES + TIE + "</graph><graph>"), "second network"),
        ('<?xml version="1.0"?><html/>', "neither GraphML nor GEXF"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_refused(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text)


@pytest.mark.parametrize("root", ["graphml", "gexf"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("top", "within"),
    [
        ('<!DOCTYPE x [<!ENTITY e SYSTEM "{file}">]>', "&e;"),
        ('<!DOCTYPE x [<!ENTITY % e SYSTEM "{file}"> %e;]>', ""),
        ('<!DOCTYPE x SYSTEM "{file}">', ""),
        ('<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>', "&b;"),
        ("", '<i:include xmlns:i="http://www.w3.org/2001/XInclude" href="{file}"/>'),
        ("", '<locator href="{file}"/>'),
    ],
)
def test_no_xml_file_reaches_outside_itself(tmp_path, root, encoding, top, within):
    (other := tmp_path / "other.xml").write_text('<node id="private"/>')
    text = f"{top}<{root}><graph>{NODES}{TIE}{within}</graph></{root}>".format(file=other.as_uri())
    with pytest.raises(InputError, match=r"other files|another file") as raised:
        read(tmp_path, text.encode(encoding))
    assert "private" not in str(raised.value)


@pytest.mark.parametrize(
    ("graph", "said"),
    [
        (nx.DiGraph([(1, 2)]), "graph is directed"),
        (nx.Graph([(1, 2, {"weight": 3})]), "graph has weights"),
        (igraph.Graph([(0, 1)], directed=True), "graph is directed"),
        (igraph.Graph([(0, 1)], edge_attrs={"weight": [2]}), "graph has weights"),
        (sparse.csr_array([[0, 1, 0], [0, 0, 0], [1, 0, 0]]), "matrix is directed"),
        (sparse.csr_array([[0, 2], [2, 0]]), "matrix has weights"),
    ],
)
def test_python_is_told_what_is_dropped(graph, said):
    with pytest.warns(DataWarning, match=said):
        network_from(graph)
