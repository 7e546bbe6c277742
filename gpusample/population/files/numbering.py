"""From the ids in two columns to node numbers, in the order of the ids as text."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.errors import InputError
from gpusample.io.arrow import from_numpy, from_strings, joined, to_numpy
from gpusample.io.cells import Cells
from gpusample.io.names import quoted
from gpusample.io.table import Table
from gpusample.population import rapids
from gpusample.population.files.lists import buffers_of

_MOST_DIGITS = 18  # of an int64


@dataclass(frozen=True, eq=False)
class _End:
    """A column of an edge file: its distinct ids, and for each row a place among them."""

    ids: pa.Array
    codes: Array


def number_ends(backend: Backend, edges: Table, columns: Sequence[str]) -> tuple[Array, pa.Array]:
    """The two nodes of each edge, and each node's id."""
    cells = [edges.cells.data[edges.columns.index(column)] for column in columns]
    with ThreadPoolExecutor(getattr(backend, "threads", None) or pa.cpu_count()) as pool:
        sides = [list(pool.map(_integers, column.chunks)) for column in cells]
        whole = [[piece for piece in side if piece is not None] for side in sides]
        if list(map(len, whole)) == list(map(len, sides)):
            ends, ids = _number_integers(whole, pool.map)
            return backend.asarray(ends), ids
    return _merge(backend, edges, columns, [_encode(backend, edges, c) for c in columns])


def number_on_device(
    backend: Backend, frame: object, header: Table, columns: Sequence[str]
) -> tuple[Array, pa.Array]:
    sides = []
    for column in columns:
        stored_as = header.cells.data.column_names[header.columns.index(column)]
        codes, cells = rapids.encode(frame, stored_as)
        cells.validate(full=True)
        if int(codes.min()) < 0:
            raise empty_cell(header, column, int(codes.argmin()))
        sides.append(_End(_as_ids(header, column, cells), codes))
        refuse_furniture(header, sides[-1].ids)
    return _merge(backend, header, columns, sides)


def _integers(piece: pa.Array) -> HostArray | None:
    """The numbers, if each spells its id in the one usual way: 007 is not 7."""
    if piece.null_count or not (pa.types.is_integer(piece.type) or piece.type == pa.string()):
        return None
    if pa.types.is_integer(piece.type):
        values = to_numpy(piece, np.int64)
        return values if ((values >= 0) & (values < 10**_MOST_DIGITS)).all() else None
    if not len(piece):
        return np.empty(0, np.int32)
    offsets, text = buffers_of(piece)
    lengths = np.diff(offsets)
    if not 0 < lengths.min() <= lengths.max() <= _MOST_DIGITS or text.min() < 48 or text.max() > 57:
        return None
    if ((text.take(offsets[:-1]) == 48) & (lengths > 1)).any():
        return None
    return to_numpy(piece, np.int32 if lengths.max() < 10 else np.int64)


def _number_integers(
    sides: list[list[HostArray]], each: Callable[..., Iterable[object]]
) -> tuple[HostArray, pa.Array]:
    """Ids that lie close together index a table. Others are hashed first."""
    pieces, rows = [piece for side in sides for piece in side], sum(map(len, sides[0]))
    if (largest := max(int(piece.max(initial=0)) for piece in pieces)) < 4 * rows + 1000:
        present = np.zeros(largest + 1, bool)
        list(each(lambda piece: present.put(piece, True), pieces))
        values = slots = np.flatnonzero(present)
    else:
        wide = pa.chunked_array(
            [from_numpy(piece.astype(np.int64, copy=False)) for piece in pieces]
        )
        encoded = joined(wide).dictionary_encode()
        values = to_numpy(encoded.dictionary, np.int64)
        codes, slots = to_numpy(encoded.indices, np.int32), np.arange(len(values))
        sides = [[codes[:rows]], [codes[rows:]]]
    powers = 10 ** np.arange(_MOST_DIGITS, dtype=np.int64)
    digits = np.searchsorted(powers[1:], values, side="right")
    # With zeros added to one length, numbers sort as their texts do. The shorter goes first.
    order = np.lexsort((digits.astype(np.int8), values * powers[digits.max() - digits]))
    node = np.empty(slots[-1] + 1, np.int32)
    node[slots[order]] = np.arange(len(order))
    ends = np.empty((rows, 2), np.int32)

    def fill(place: int, start: int, piece: HostArray) -> None:
        ends[start : start + len(piece), place] = node.take(piece)

    for place, side in enumerate(sides):
        starts = np.cumsum([0, *map(len, side)])
        list(each(fill, [place] * len(side), starts, side))
    return ends, from_numpy(values[order]).cast(pa.string())


def _encode(backend: Backend, edges: Table, column: str) -> _End:
    """Ids are far fewer than edges, so only the distinct cells are trimmed and looked up."""
    cells = edges.cells.data[edges.columns.index(column)]
    if not (pa.types.is_integer(cells.type) or pa.types.is_string(cells.type)):
        cells = edges.ids(column)
    encoded = joined(cells).dictionary_encode(null_encoding="encode")
    codes = backend.asarray(to_numpy(encoded.indices, np.int32))
    return _End(_as_ids(edges, column, encoded.dictionary), codes)


def _merge(
    backend: Backend, edges: Table, columns: Sequence[str], sides: list[_End]
) -> tuple[Array, pa.Array]:
    ids = pc.unique(pa.chunked_array([side.ids for side in sides])).drop_null().sort()
    ends = backend.xp.empty((len(sides[0].codes), 2), np.int32)
    for place, side in enumerate(sides):
        node = to_numpy(pc.index_in(side.ids, ids), np.int32, -1)
        ends[:, place] = backend.asarray(node)[side.codes]
        if node.min() < 0:
            raise empty_cell(edges, columns[place], int(backend.xp.argmin(ends[:, place])))
    return ends, ids


def refuse_furniture(table: Table, ids: pa.Array) -> None:
    """A repeated header, a comment or a line of totals, which cuDF takes for one more record."""
    repeated = pc.is_in(ids, from_strings(table.columns))
    others = pc.match_substring_regex(ids, "^((grand ?)?tota[li]|[#%]|//)", ignore_case=True)
    if pc.any(pc.or_(repeated, others)).as_py():
        raise InputError(f"{table.name} has rows that are not records. Remove them.")


def _as_ids(table: Table, column: str, cells: pa.Array) -> pa.Array:
    return Table(table.name, Cells(pa.Table.from_arrays([cells], [column]))).ids(column)


def empty_cell(table: Table, column: str, row: int) -> InputError:
    return InputError(
        f"{table.name}, row {table.row_number(row)}: {quoted(column)} is empty, or has a word "
        "for a missing value such as NA. Give an id, or remove the row."
    )
