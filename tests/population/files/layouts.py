"""One network in every layout. NetworkX, igraph and SciPy write the formats that they know.

Each writer takes a graph of the people 1 to n, and a path.
"""

import bz2
import gzip
import lzma
import tarfile
import zipfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import io as scipy_io


def lines(row, top="", end="\n", encoding="utf-8"):
    def write(graph, path):
        text = top.format(n=len(graph), m=graph.number_of_edges()) + "".join(
            row.format(a=a, b=b, w=w, k=k + 1) + "\n"
            for k, (a, b, w) in enumerate(graph.edges(data="weight"))
        )
        path.write_bytes(text.replace("\n", end).encode(encoding))

    return write


def untidy(graph, path):
    forms = ["{} {}", "{}\t{}", "  {}   {} ", "{} \t{}\n", "# a remark\n{} {}", "{} {} # why"]
    path.write_text("\n".join(forms[k % 6].format(*tie) for k, tie in enumerate(graph.edges())))


def matrix(graph):
    return nx.to_pandas_adjacency(graph, sorted(graph), dtype=int)


def sparse(graph):
    return nx.to_scipy_sparse_array(graph, sorted(graph))


def market(dense=False, **options):
    def write(graph, path):
        with path.open("wb") as file:
            scipy_io.mmwrite(file, sparse(graph).toarray() if dense else sparse(graph), **options)

    return write


def by_igraph(form):
    def write(graph, path):
        other = igraph.Graph(len(graph), [(a - 1, b - 1) for a, b in graph.edges()])
        other.vs["name"] = [str(person) for person in range(1, len(graph) + 1)]
        other.write(str(path), form)

    return write


def pajek_lists(graph, path):
    rows = [" ".join(map(str, [person, *graph[person]])) for person in graph]
    tail = ["*Partition sex", f"*Vertices {len(graph)}", *["1"] * len(graph)]
    path.write_text("\n".join(["% x", "*Network x", tail[1], "*Edgeslist", *rows, *tail]))


def pajek_matrix(graph, path):
    cells = matrix(graph).to_csv(sep=" ", header=False, index=False)
    path.write_text(f"*vertices {len(graph)}\n*matrix\n{cells}")


def shuffled_columns(graph, path):
    matrix(graph).iloc[:, ::-1].replace(0, None).to_csv(path, sep=";")


def frame(graph):
    return pd.DataFrame(list(graph.edges()), columns=["source", "target"])


def workbook(table, **options):
    def write(graph, path):
        with path.open("wb") as file:
            table(graph).to_excel(file, engine="openpyxl", **options)

    return write


def r_table(graph):
    rows = (f'"{p}" ' + " ".join(map(str, row)) for p, row in matrix(graph).iterrows())
    return " ".join(f'"X{p}"' for p in sorted(graph)) + "\n" + "\n".join(rows)


LAYOUTS = {
    "header.csv": lines("{a},{b}", "source,target\n"),
    "unusual header.csv": lines("{a};{b}", "quem;com quem\n"),
    "titled.csv": lines("{a},{b}", "Ties of the study\n\nfrom,to\n"),
    "from_id.csv": lines("{w},{a},{b}", "weight,from_id,to_id\n"),
    "quoted.csv": lines('"{a}","{b}"'),
    "bare.csv": lines("{a},{b}", end="\r\n"),
    "marked.csv": lines("{a},{b}", encoding="utf-8-sig"),
    "wide characters.txt": lines("{a}\t{b}", encoding="utf-16"),
    "old mac.txt": lines("{a} {b}", end="\r"),
    "bare.txt": lines("{a} {b}"),
    "reals.txt": lines("{a:.7e} {b:.7e}"),
    "aligned.txt": lines("{a:>6}{b:>6}"),
    "typed header.txt": lines("{a} {b}", "source,target\n"),
    "spaced header.txt": lines("{a}  {b}\t{w}", "from to weight\n"),
    "snap.txt": lines(
        "{a}\t{b}", "# Undirected\n# Nodes: {n} Edges: {m}\n# FromNodeId\tToNodeId\n"
    ),
    "hash header.txt": lines("{w} {a} {b}", "# weight source target\n"),
    "hash header, weights unnamed.txt": lines("{a} {b} 0.{w}", "# source target\n"),
    "signed.csv": lines("{a},{b},{w}", "SOURCE,TARGET,RATING\n"),
    "netzschleuder.csv": lines("{a},{b},{w}", "# source, target, weight\n"),
    "out.konect": lines("{a} {b}  {w}.5 1234567890 ", "% sym posweighted\n% {m} {n} {n}\n"),
    "decimal comma.txt": lines("{a} {b} 0,{w}"),
    "write.table.txt": lines('"{k}" {a} {b}', '"from" "to"\n'),
    "untidy.txt": untidy,
    "networkx.edgelist": nx.write_edgelist,
    "networkx.adjlist": nx.write_adjlist,
    "pandas.csv": lambda graph, path: frame(graph).to_csv(path),
    "ties.parquet": lambda graph, path: frame(graph).to_parquet(path),
    "ties.xlsx": workbook(frame, index=False),
    "bare.xlsx": workbook(frame, index=False, header=False),
    "symmetric.mtx": market(symmetry="symmetric"),
    "general.mtx": market(symmetry="general"),
    "pattern.mtx": market(field="pattern"),
    "dense.mtx": market(dense=True),
    "repository.mtx": lines(
        "{b} {a}", "%MatrixMarket matrix coordinate pattern symmetric \n{n} {n} {m}\n"
    ),
    "networkx.net": lambda graph, path: nx.write_pajek(nx.relabel_nodes(graph, str), path),
    "igraph.net": by_igraph("pajek"),
    "lists.paj": pajek_lists,
    "matrix.net": pajek_matrix,
    "networkx.gml": nx.write_gml,
    "igraph.gml": by_igraph("gml"),
    "networkx.graphml": nx.write_graphml_xml,
    "igraph.graphml": by_igraph("graphml"),
    "networkx.gexf": nx.write_gexf,
    "matrix.csv": lambda graph, path: matrix(graph).to_csv(path),
    "matrix, columns named.csv": lambda graph, path: matrix(graph).to_csv(path, index=False),
    "matrix, rows named.csv": lambda graph, path: matrix(graph).to_csv(path, header=False),
    "matrix, reordered.csv": shuffled_columns,
    "matrix.txt": lambda graph, path: np.savetxt(path, matrix(graph)),
    "matrix from r.txt": lambda graph, path: path.write_text(r_table(graph)),
    "matrix.xlsx": workbook(matrix),
}


def _stream(compress, suffix):
    def pack(path):
        (packed := path.with_name(path.name + suffix)).write_bytes(compress(path.read_bytes()))
        return packed

    return pack


def _zip(path):
    with zipfile.ZipFile(packed := path.with_name("all.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, f"data/{path.name}")
        archive.writestr("data/README.txt", "About the data")
    return packed


def _tar(path):
    with tarfile.open(packed := path.with_name("all.tar.bz2"), "w:bz2") as archive:
        archive.add(path, f"../{path.name}")
    return packed


PACKINGS = [
    lambda path: path,
    _stream(gzip.compress, ".gz"),
    _stream(bz2.compress, ".bz2"),
    _stream(lambda data: lzma.compress(data, preset=0), ".xz"),
    _stream(lambda data: pa.compress(data, "zstd", asbytes=True), ".zst"),
    _zip,
    _tar,
]
