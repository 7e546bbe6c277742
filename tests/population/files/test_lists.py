"""Edge lists: what is read, what is said of it, and what is refused."""

import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from gpusample import InputError
from gpusample.population.files import packing
from tests.population.files.reading import read

CONTACTS = "20 1 2 A A\n40 2 3 A B\n40 3 1 B A\n"


@pytest.mark.parametrize(
    ("text", "keys", "ties", "said"),
    [
        ("1 2\n2 3\n", {}, "1-2 2-3", ""),
        ("1 2\n", {}, "1-2", ""),
        ("1 2\n2 1\n2 3\n3 2\n", {}, "1-2 2-3", ""),
        ("1 2\n2 1\n2 3\n", {}, "1-2 2-3", "Direction and repeats are dropped"),
        ("007 7\n7 +7\n0x7 7\n", {}, "+7-7 007-7 0x7-7", ""),
        (f"{10**20} 1\n{10**17} 1\n", {}, f"1-{10**17} 1-{10**20}", ""),
        ("# Directed graph\n1\t2\n2\t3\n", {}, "1-2 2-3", "is directed"),
        ("% asym unweighted\n1 2\n2 3\n", {}, "1-2 2-3", "is directed"),
        ("% sym posweighted\n1 2 4\n2 3 1\n", {}, "1-2 2-3", "has weights"),
        ("% bip unweighted\n1 1\n1 2\n2 1\n", {}, "a1-b1 a1-b2 a2-b1", "two-mode"),
        ("# Nodes: 4 Edges: 3\n1 2\n2 3\n", {}, "1-2 2-3", "has 3 ties, but has 2"),
        ("from,to,weight\n1,2,1\n2,3,1\n", {}, "1-2 2-3", ""),
        ("from,to,Weight\n1,2,0\n2,3,2\n", {}, "1-2 2-3", "even the 1 with a weight of 0"),
        ("Source,Target,Type\n1,2,Directed\n", {}, "1-2", "is directed"),
        ("1 2 7\n2 3\n3 1 8\n", {}, "1-2 1-3 2-3", "such as weights or times, are dropped"),
        ("1 2 {'weight': 2, 'a': 1}\n2 3 {}\n", {}, "1-2 2-3", "has weights"),
        ("# source target\n1 a b\n2 b c\n", {}, "a-b b-c", "numbers the rows"),
        ("#,source,target\n1,a,b\n2,b,c\n", {}, "a-b b-c", ""),
        ("# edges from A to B\n1 2\n2 3\n", {}, "1-2 2-3", ""),
        ("# w who whom\n9 1 2\n8 2 3\n", dict(source="who", target="whom"), "1-2 2-3", "weights"),
        ("# who whom count\n1 2 9\n2 3 8\n", {}, "1-2 2-3", "are dropped"),
        ("source,target\n1,2\n# later, by phone\n2,3\n", {}, "1-2 2-3", ""),
        ("source,target\n#a,#b\n#b,c\n", {}, "#a-#b #b-c", ""),
        ("source target\n1 2\n2 3\nsource target\n3 4\n", {}, "1-2 2-3 3-4", "repeats the header"),
        ("#a,b\nb,c\n#d,c\n", {}, "#a-b #d-c b-c", "read as a tie"),
        ("Ana Lee\tBo Wu\nBo Wu\tCy\n", {}, "Ana Lee-Bo Wu Bo Wu-Cy", "read as a tie"),
        ('"Ana Lee" Bo\nBo Cy\n', {}, "Ana Lee-Bo Bo-Cy", "read as a tie"),
        ("from,to\n{a},{b}\n", {}, "{a}-{b}", ""),
        ("V1,V2\nV3,V4\n", {}, "V3-V4", "is read as the header"),
        ("1 2 1\n1 3 1\n1 4 1\n1 5 1\n", {}, "1-2 1-3 1-4 1-5", "are dropped"),
        ("ana,bo\ncy,dee\n", {}, "cy-dee", "`header = false`"),
        ("ana,bo\ncy,dee\n", dict(header=False), "ana-bo cy-dee", ""),
        ("a,b\nb,c\n", dict(header=True), "b-c", ""),
        ("0,1\nana,bo\n", dict(header=True), "ana-bo", ""),
        ("0,1\n5,6\n", dict(source="0", target="1"), "5-6", ""),
        ("4 5\n0 1\n1 2\n2 3\n3 0\n0 2\n", {}, "0-1 0-2 0-3 1-2 2-3", "counts 4 people and 5 ties"),
        ("3\n1 2\n2 3\n", {}, "1-2 2-3", ""),
        ("1 2 3\n2 3 5\n3 1 7\n", {}, "1-2 1-3 2-3", "are dropped"),
        ("0 1 1\n0 0 1\n1 0 0\n", {}, "1-2 1-3 2-3", "is directed"),
        ("0 1 2\n0 0 1\n0 0 0\n", {}, "1-2 1-3 2-3", "has weights"),
        (CONTACTS, dict(source=2, target=3), "1-2 1-3 2-3", "are dropped"),
        ("zoë bo\nbo cy\n".encode("cp1252"), dict(header=False), "bo-cy bo-zoë", ""),
        ("да нет\nнет я\n".encode("cp1251"), dict(encoding="cp1251"), "да-нет нет-я", "as a tie"),
    ],
)
def test_what_is_read_and_said(tmp_path, text, keys, ties, said):
    found = read(tmp_path, text, **keys)
    assert found.ties == ties
    assert said in found.warned if said else not found.warned


@pytest.mark.parametrize(
    ("text", "keys", "complaint"),
    [
        (CONTACTS, {}, "no header.*source = 2 and target = 3"),
        ("a pp b\nb pp c\nc pd a\n", {}, "source = 1 and target = 3"),
        ("1 2\n2 3\n", dict(source="from"), "no header, and so no column 'from'"),
        ("1 2\n2 3\n", dict(source=3), "no column 3"),
        ("1 2\n2 3\n", dict(source=0), "its number from 1"),
        ("# x\n1 2\n\n# y\n2 3\n3", {}, "row 6: 'column 2' is empty"),
        ("ana bo\nbo cy lee\ncy ana\nbo dee\n", {}, "row 2 has 3 cells.*quotes"),
        ("0 1 0 0 1\n1 0 1 0 0\n" * 4, {}, "not square"),
        (",a,b,c\na,0,1,0\nb,1,0,x\nc,0,1,0\n", {}, "the row of 'b'"),
        ("from,to\n#REF!,2\n2,3\n", {}, "a formula that failed"),
        ("1 2\n#REF! 2\n2 3\n", {}, "a formula that failed"),
        ("# nothing\n", {}, "edges.txt"),
        ("source,target\n", {}, "no edges"),
        ("digraph { a -> b }\n", {}, "DOT"),
        ("да нет\nнет я\n".encode("cp1251"), {}, "the key `encoding`"),
        (gzip.compress(b"1 2\n" * 100)[:-9], {}, "cannot be unpacked"),
    ],
)
def test_what_is_refused(tmp_path, text, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text, **keys)


@pytest.mark.parametrize("late", ["5\t6", " 5  6", "\n5 6", "# x\n5 6", "5 6 ", "5.0 6", "5 6 1"])
def test_an_odd_line_far_down_a_plain_list_is_read_rightly(tmp_path, late):
    found = read(tmp_path, "1 2\n" * 2000 + f"{late}\n2 3\n\n")
    assert found.ties == "1-2 2-3 5-6"


@pytest.mark.parametrize("largest", [50, 5000, 10**17])
def test_whole_numbers_are_numbered_as_their_texts_are(tmp_path, largest):
    rng = np.random.default_rng(largest)
    ends = (largest ** rng.random((2000, 2))).astype(np.int64) - 1
    found = read(tmp_path, "".join(f"{a} {b}\n" for a, b in ends))
    assert found.ids == sorted(set(map(str, ends.ravel())))
    expected = {"-".join(sorted(map(str, tie))) for tie in ends if tie[0] != tie[1]}
    assert set(found.ties.split()) == expected


@pytest.mark.parametrize(
    ("nodes", "keys", "ids", "said"),
    [
        (None, {}, "Ana ana bo cy", "'Ana' and 'ana' differ only in case.*ignore_case"),
        (None, dict(ignore_case=True), "Ana bo cy", ""),
        (None, dict(ignore_case=False), "Ana ana bo cy", ""),
        ("id\nana\nbo\ncy\n", {}, "ana bo cy", "'Ana' is taken to be 'ana'"),
        ("id\nana\nAna\nbo\ncy\n", {}, "ana Ana bo cy", ""),
    ],
)
def test_ids_that_differ_only_in_case(tmp_path, nodes, keys, ids, said):
    found = read(tmp_path, "source,target\nAna,bo\nana,cy\n", nodes, **keys)
    assert found.ids == ids.split()
    assert found.people.graph.edge_count == 2
    assert re.search(said, found.warned) if said else not found.warned


def test_the_readers_keys_apply_to_the_node_file(tmp_path):
    age = {"attributes": {"age": {"model": "column", "column": "age", "numeric": True}}}
    found = read(tmp_path, "1 2\n", "id;age\n1;1,500\n2;2,500\n", sections=age, decimal="point")
    assert found.people.attributes["age"].values.tolist() == [1500, 2500]


def archive_of(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return stream.getvalue()


def test_one_archive_can_hold_the_edges_and_the_nodes(tmp_path):
    both = archive_of(edges="# source, target\n0,1\n", nodes="# index, x\n0,a\n1,b\n2,c\n", g="")
    found = read(tmp_path, both, both)
    assert (found.ties, found.ids) == ("0-1", ["0", "1", "2"])
    with pytest.raises(InputError, match=r"holds 'a.csv', 'b.csv'\. Unpack it"):
        read(tmp_path, archive_of(a="1 2", b="2 3"))


def test_unpacking_stops_before_the_disk_is_full(tmp_path, monkeypatch):
    usage = packing.shutil.disk_usage(tmp_path)._replace(free=2_000_000)
    monkeypatch.setattr(packing.shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read(tmp_path, gzip.compress(b"1 2\n" * 500_000))


def test_one_workbook_can_hold_the_edges_and_the_nodes(tmp_path):
    with pd.ExcelWriter(stream := io.BytesIO(), engine="openpyxl") as book:
        pd.DataFrame({"id": [1, 2, 3]}).to_excel(book, sheet_name="people", index=False)
        pd.DataFrame({"from": [1], "to": [2]}).to_excel(book, sheet_name="ties", index=False)
    found = read(tmp_path, stream.getvalue(), stream.getvalue(), sheet="ties", nodes_sheet="people")
    assert (found.ties, found.ids) == ("1-2", ["1", "2", "3"])
