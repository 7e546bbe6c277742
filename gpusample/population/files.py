"""A network from a user's edge and node files."""

import logging
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpusample.backends import Backend
from gpusample.errors import InputError
from gpusample.io.table import Table, read_table
from gpusample.population.graph import Graph, simplify, stubs_of_edges

log = logging.getLogger(__name__)

SOURCE_NAMES = ("source", "from", "src", "id_1", "node1", "ego", "origem", "origen")
TARGET_NAMES = ("target", "to", "dst", "id_2", "node2", "alter", "destino")
ID_NAMES = ("id", "node", "node_id", "vertex", "name", "nó", "nodo")


def read_network(
    backend: Backend,
    edge_file: Path,
    node_file: Path | None = None,
    source: str | None = None,
    target: str | None = None,
    node_id: str | None = None,
) -> tuple[Graph, pa.Array, Table | None]:
    """The graph, each node's id, and the node table.

    Nodes are numbered in the order of the node file, or without one in the order of their ids as
    text, so that the order of the edges never matters.
    """
    edges = read_table(edge_file)
    if len(edges) == 0:
        raise InputError(f"{edges.name} has no edges. It needs a header, then a row for each tie.")
    columns = _end_columns(edges, source, target)
    labels = [_ids(edges, column) for column in columns]
    nodes = None if node_file is None else read_table(node_file)
    if nodes is None:
        ids = pc.unique(pa.chunked_array(labels)).sort()
    else:
        ids = _node_ids(nodes, node_id or nodes.find(ID_NAMES) or nodes.columns[0])

    ends = np.empty((len(edges), 2), np.int32)
    for side, label in enumerate(labels):
        index = pc.index_in(label, ids)
        if nodes is not None and index.null_count:
            row = pc.index(index.is_null(), True).as_py()
            raise InputError(
                f"{edges.name}, row {edges.row_number(row)}: '{label[row]}' is not an id in "
                f"{nodes.name}. Add that person there, or remove the tie."
            )
        ends[:, side] = index
    graph = simplify(backend, stubs_of_edges(backend, len(ids), backend.asarray(ends)))
    log.info(
        "%s (%s, %s): %d people, %d of them isolated, and %d ties. "
        "Dropped %d loops and %d repeated or reversed ties.",
        *(edges.name, *columns, graph.size, int((graph.degree == 0).sum()), graph.edge_count),
        *(graph.loops_dropped, graph.repeats_dropped),
    )
    return graph, ids, nodes


def _end_columns(edges: Table, source: str | None, target: str | None) -> tuple[str, str]:
    source, target = source or edges.find(SOURCE_NAMES), target or edges.find(TARGET_NAMES)
    if source and target:
        return edges.column(source), edges.column(target)
    if len(edges.columns) == 2:
        if all(name.strip().isdigit() for name in edges.columns):
            raise InputError(
                f"{edges.name} seems to have no header. Add a first row: source,target"
            )
        return edges.columns[0], edges.columns[1]
    raise InputError(
        f"{edges.name}: cannot tell which of the columns {', '.join(edges.columns)} are the two "
        "ends of a tie. Name them with `source` and `target` under [network]."
    )


def _ids(table: Table, column: str) -> pa.Array:
    labels = table.labels(column)
    if labels.null_count:
        row = table.row_number(pc.index(labels.is_null(), True).as_py())
        raise InputError(
            f"{table.name}, row {row}: '{column}' is empty. Fill it, or remove the row."
        )
    return labels


def _node_ids(nodes: Table, column: str) -> pa.Array:
    ids = _ids(nodes, column)
    first = np.asarray(pc.index_in(ids, ids))
    if (repeats := np.flatnonzero(first != np.arange(len(ids)))).size:
        again = int(repeats[0])
        raise InputError(
            f"{nodes.name}: the id '{ids[again]}' is on rows {nodes.row_number(first[again])} and "
            f"{nodes.row_number(again)}. Give each person one row."
        )
    return ids
