import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gpusample import DataWarning, InputError, build_population


def build(folder, edges, nodes=None, **traits):
    network = {"model": "file"}
    for name, text in {"edges": edges, "nodes": nodes}.items():
        if text:
            (folder / f"{name}.csv").write_text(text)
            network[name] = folder / f"{name}.csv"
    return build_population({"network": network, "traits": traits}, backend="cpu")


def test_ties_are_cleaned_and_counted_and_isolated_people_kept(tmp_path):
    edges = "from,to\nana,bo\nbo,ana\nana,ana\n007,bo\n"
    nodes = "id,hiv\nana,yes\nbo,no\n007,Yes\n7,no\n"
    people = build(tmp_path, edges, nodes, hiv={"model": "column", "column": "hiv", "value": "yes"})
    assert people.graph.degree.tolist() == [1, 2, 1, 0]
    assert (people.graph.loops_dropped, people.graph.repeats_dropped) == (1, 1)
    assert people.traits["hiv"].tolist() == [True, False, True, False]


def test_parquet_with_large_ids(tmp_path):
    big = 2**62
    pq.write_table(pa.table({"a": [big, big + 1], "b": [big + 1, 5]}), tmp_path / "e.parquet")
    network = {"model": "file", "edges": tmp_path / "e.parquet"}
    assert sorted(build_population({"network": network}, backend="cpu").graph.degree) == [1, 1, 2]


@pytest.mark.parametrize(
    ("edges", "nodes", "complaint"),
    [
        ("a,b\n1,2\n2,3\n", "id\n1\n2\n", "row 3: '3' is not an id in nodes.csv"),
        ("a,b\n1,2\n", "id\n1\n2\n1\n", "'1' is on rows 2 and 4"),
        ("a,b\n1,2\n2,\n", None, "row 3: 'b' is empty"),
        ("a,b,c\n1,2,3\n", None, "`source` and `target`"),
        ("a,b\n1,2\n2,3\n", "1\n2\n3\n", "nodes.csv has no header"),
        ("a,b\nx,y\ny,z\n", "x,f\ny,m\nz,f\n", "nodes.csv has no header"),
    ],
)
def test_mistakes_name_their_place(tmp_path, edges, nodes, complaint):
    with pytest.raises(InputError, match=complaint):
        build(tmp_path, edges, nodes)


def test_a_missing_column_gets_a_suggestion(tmp_path):
    trait = {"model": "column", "column": "hvi", "value": 1}
    with pytest.raises(InputError, match="Did you mean 'hiv'"):
        build(tmp_path, "a,b\n1,2\n", "id,hiv\n1,1\n2,0\n", hiv=trait)


def test_one_named_end_settles_the_other(tmp_path):
    assert build(tmp_path, "friend,ego\n1,2\n2,3\n").graph.degree.tolist() == [1, 2, 1]


def test_spellings_of_one_id_are_one_person(tmp_path):
    people = build(tmp_path, "a;b\n7.0;ana\n 7;bo \nbo;ana\n")
    assert people.network.ids.to_pylist() == ["7", "ana", "bo"]
    assert people.graph.degree.tolist() == [2, 2, 2]


def test_a_first_row_that_looks_like_a_tie_is_read_as_one(tmp_path):
    with pytest.warns(DataWarning, match="'ana' and 'bo', is like the others"):
        assert build(tmp_path, "ana,bo\nbo,cy\n").graph.edge_count == 2
