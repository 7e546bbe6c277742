"""A network from a user's edge and node files."""

import logging
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gpusample.arrays import Array
from gpusample.backends import Backend
from gpusample.errors import DataWarning, InputError
from gpusample.io.arrow import from_strings, joined, to_numpy
from gpusample.io.cells import Cells
from gpusample.io.limits import NETWORK
from gpusample.io.names import quoted
from gpusample.io.table import Table, read_table
from gpusample.population import rapids
from gpusample.population.graph import Graph, simplify, stubs_of_edges

log = logging.getLogger(__name__)

SOURCE_NAMES = ("source", "from", "src", "id_1", "node1", "ego", "origem", "origen")
TARGET_NAMES = ("target", "to", "dst", "id_2", "node2", "alter", "destino")
ID_NAMES = ("id", "node", "node_id", "vertex", "name", "nó", "nodo")

# In the schema of a node file that gpusample wrote. docs/networks.md describes the format.
FORMAT_KEY, FORMAT_VERSION = b"gpusample.network", b"1"


@dataclass(frozen=True, eq=False)
class _End:
    """A column of an edge file: its distinct ids, and for each row a place among them."""

    column: str
    ids: pa.Array
    codes: Array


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
    nodes, ids = (None, None) if node_file is None else _read_nodes(backend, node_file, node_id)
    number = partial(_number_ends, backend, source=source, target=target, nodes=nodes, ids=ids)
    numbered = None
    if rapids.helps("cudf", backend, edge_file.stat().st_size):
        # The full reader repairs whatever is irregular, or says exactly where it is.
        with suppress(InputError, pa.ArrowInvalid):
            if (frame := rapids.read_frame(edge_file)) is not None:
                header = Table(edge_file.name, Cells(rapids.to_table(frame, rows=1)))
                numbered = number(header, partial(_encode_on_device, frame))
            del frame
        _note_reader(edge_file, numbered is not None)
    if numbered is None:
        numbered = number(read_table(edge_file, limits=NETWORK), partial(_encode, backend))
    ends, ids, columns = numbered
    graph = simplify(backend, stubs_of_edges(backend, len(ids), ends))
    log.info(
        "%s (%s, %s): %d people, %d of them isolated, and %d ties. "
        "Dropped %d loops and %d repeated or reversed ties.",
        *(edge_file.name, *columns, graph.size, int((graph.degree == 0).sum()), graph.edge_count),
        *(graph.loops_dropped, graph.repeats_dropped),
    )
    return graph, ids, nodes


def _note_reader(path: Path, by_cudf: bool) -> None:
    log.info("%s: %s", path.name, "read by cuDF." if by_cudf else "too irregular for cuDF.")


def _read_nodes(backend: Backend, path: Path, column: str | None) -> tuple[Table, pa.Array]:
    def with_ids(nodes: Table) -> tuple[Table, pa.Array]:
        return nodes, _node_ids(nodes, column or nodes.find(ID_NAMES) or nodes.columns[0])

    _check_format(path)
    if rapids.helps("cudf", backend, path.stat().st_size):
        with suppress(InputError, pa.ArrowInvalid):
            if (frame := rapids.read_frame(path)) is not None:
                data = rapids.to_table(frame)
                data.validate(full=True)  # cuDF takes any bytes for UTF-8
                layout = Cells(data) if _is_parquet(path) else Cells(data, {}, 2, separator=",")
                nodes, ids = with_ids(Table(path.name, layout))
                _refuse_furniture(nodes, ids)
                _note_reader(path, True)
                return nodes, ids
        _note_reader(path, False)
    return with_ids(read_table(path, limits=NETWORK))


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _check_format(path: Path) -> None:
    version = FORMAT_VERSION
    if _is_parquet(path):
        with suppress(pa.ArrowException, OSError):  # the reader explains a damaged file
            version = (pq.read_schema(path).metadata or {}).get(FORMAT_KEY, version)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path.name} is a network of format {quoted(version.decode(errors='replace'))}, and "
            f"this gpusample reads format {FORMAT_VERSION.decode()}. Upgrade it."
        )


def _number_ends(
    backend: Backend,
    edges: Table,
    encode: Callable[[Table, str], _End],
    source: str | None,
    target: str | None,
    nodes: Table | None,
    ids: pa.Array | None,
) -> tuple[Array, pa.Array, tuple[str, str]]:
    """The two nodes of each edge, each node's id, and the columns that were used."""
    if len(edges) == 0:
        raise InputError(f"{edges.name} has no edges. It needs a header, then a row for each tie.")
    columns = _end_columns(edges, source, target)
    sides = [encode(edges, column) for column in columns]
    if ids is None:
        ids = pc.unique(pa.chunked_array([side.ids for side in sides])).drop_null().sort()
    ends = backend.xp.empty((len(sides[0].codes), 2), np.int32)
    for place, side in enumerate(sides):
        node = to_numpy(pc.index_in(side.ids, ids), np.int32, -1)
        ends[:, place] = backend.asarray(node)[side.codes]
        if node.min() < 0:
            row = int(backend.xp.argmin(ends[:, place]))
            stranger = side.ids[int(side.codes[row])].as_py()
            if stranger is None or nodes is None:
                raise _empty_cell(edges, side.column, row)
            raise InputError(
                f"{edges.name}, row {edges.row_number(row)}: {quoted(stranger)} is not an id in "
                f"{nodes.name}. Add that person there, or remove the tie."
            )
    if pc.any(pc.is_in(from_strings(columns), ids)).as_py():
        warnings.warn(
            f"{edges.name}: the first row is read as the header, but it names a person. If it is "
            "a tie, add a row above it: source,target",
            DataWarning,
            stacklevel=2,
        )
    return ends, ids, columns


def _encode(backend: Backend, edges: Table, column: str) -> _End:
    """Ids are far fewer than edges, so only the distinct cells are trimmed and looked up."""
    cells = edges.cells.data[edges.columns.index(column)]
    if not (pa.types.is_integer(cells.type) or pa.types.is_string(cells.type)):
        cells = edges.ids(column)
    encoded = joined(cells).dictionary_encode(null_encoding="encode")
    codes = backend.asarray(to_numpy(encoded.indices, np.int32))
    return _End(column, _as_ids(edges, column, encoded.dictionary), codes)


def _encode_on_device(frame: object, header: Table, column: str) -> _End:
    stored_as = header.cells.data.column_names[header.columns.index(column)]
    codes, cells = rapids.encode(frame, stored_as)
    cells.validate(full=True)
    if int(codes.min()) < 0:
        raise _empty_cell(header, column, int(codes.argmin()))
    ids = _as_ids(header, column, cells)
    _refuse_furniture(header, ids)
    return _End(column, ids, codes)


def _refuse_furniture(table: Table, ids: pa.Array) -> None:
    """A repeated header or a line of totals, which cuDF takes for one more record."""
    repeated = pc.is_in(ids, from_strings(table.columns))
    totals = pc.match_substring_regex(ids, "^(grand ?)?tota[li]", ignore_case=True)
    if pc.any(pc.or_(repeated, totals)).as_py():
        raise InputError(f"{table.name} has rows that are not records. Remove them.")


def _as_ids(table: Table, column: str, cells: pa.Array) -> pa.Array:
    return Table(table.name, Cells(pa.Table.from_arrays([cells], [column]))).ids(column)


def _end_columns(edges: Table, source: str | None, target: str | None) -> tuple[str, str]:
    source = edges.column(source) if source else edges.find(SOURCE_NAMES)
    target = edges.column(target) if target else edges.find(TARGET_NAMES)
    if len(edges.columns) == 2:
        if all(name.isdigit() for name in edges.columns) and not (source and target):
            raise InputError(
                f"{edges.name} seems to have no header. Add a first row: source,target"
            )
        source = source or next((name for name in edges.columns if name != target), None)
        target = target or next((name for name in edges.columns if name != source), None)
    if not source or not target or source == target:
        raise InputError(
            f"{edges.name}: cannot tell which of the columns "
            f"{', '.join(map(quoted, edges.columns[:20]))} are the two ends of a tie. Name them "
            "with `source` and `target` under [network]."
        )
    return source, target


def _empty_cell(table: Table, column: str, row: int) -> InputError:
    return InputError(
        f"{table.name}, row {table.row_number(row)}: {quoted(column)} is empty, or has a word "
        "for a missing value such as NA. Give an id, or remove the row."
    )


def _node_ids(nodes: Table, column: str) -> pa.Array:
    ids = nodes.ids(column)
    if ids.null_count:
        raise _empty_cell(nodes, column, int(to_numpy(ids.is_null(), bool).argmax()))
    first = to_numpy(pc.index_in(ids, ids), np.int32)
    if (repeats := np.flatnonzero(first != np.arange(len(ids)))).size:
        again = int(repeats[0])
        raise InputError(
            f"{nodes.name}: the id {quoted(ids[again].as_py())} is on rows "
            f"{nodes.row_number(first[again])} and {nodes.row_number(again)}. Give each person "
            "one row."
        )
    return ids
