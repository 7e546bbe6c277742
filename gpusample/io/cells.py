"""What every format is read into, and the tidying of tables that people lay out by hand."""

import logging
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpusample.arrays import HostArray
from gpusample.errors import DataWarning, InputError
from gpusample.io.arrow import from_numpy, from_strings, to_numpy
from gpusample.io.names import fold

log = logging.getLogger(__name__)

HEAD_ROWS = 200
UNCALCULATED = "#NOT CALCULATED"  # stands for a formula that was saved without its value
BLANKS = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"
_VALUE = re.compile(r"[-+]?[\d.,]*\d[\d.,/: -]*|NA")
_UNIT = re.compile(r"[(\[]\D+[)\]]|[-–—]+")
_TOTALS = {"total", "totals", "totais", "totales", "grandtotal", "totalgeral", "totalgeneral"}
_LONGEST_NOTES, _ROWS_ABOVE_NOTES = 2000, 20


@dataclass(frozen=True)
class Cells:
    """Columns of text, or of the types that the format stores.

    `stored` has, by position, the numbers behind a column of text: the codes of a labelled column,
    or the numeric cells of a mixed one. `skipped` counts rows from 0 at `first_row`. `labels`
    has the value labels of labelled columns, and `title` the lines above the header. `origins`
    has each cell's row in the file, for columns that were gathered from several rows, and
    `sources` the column of the file that such cells are from.
    """

    data: pa.Table
    stored: Mapping[int, HostArray] = field(default_factory=dict)
    first_row: int = 1
    skipped: HostArray = field(default_factory=lambda: np.empty(0, np.int64))
    separator: str | None = None
    labels: Mapping[int, Mapping[float, str]] = field(default_factory=dict)
    title: tuple[str, ...] = ()
    origins: Mapping[int, HostArray] = field(default_factory=dict)
    sources: Mapping[int, str] = field(default_factory=dict)


class Pick(NamedTuple):
    """A column that is made of another's cells."""

    title: str
    position: int
    rows: HostArray  # -1 for an empty cell


def is_value(cell: str) -> bool:
    """Whether it is like a number or a date, and so unlike a column's name."""
    return bool(_VALUE.fullmatch(cell))


def without_rows(cells: Cells, rows: HostArray) -> Cells:
    """The other rows, each still known by its number in the file."""
    keep = np.ones(len(cells.data), bool)
    keep[rows] = False
    return replace(
        cells,
        data=cells.data.filter(from_numpy(keep)),
        stored={at: values[keep] for at, values in cells.stored.items()},
        skipped=np.union1d(cells.skipped, _offsets(cells)[rows]),
        origins={at: numbers[keep] for at, numbers in cells.origins.items()},
    )


def gathered(cells: Cells, first: HostArray, picks: Sequence[Pick]) -> Cells:
    """A row for each of the rows `first`, which rise, with cells from wherever `picks` says."""
    numbers = _offsets(cells) + cells.first_row
    columns, stored, labels, origins = [], {}, {}, {}
    for at, (_, source, rows) in enumerate(picks):
        places = from_numpy(np.where(rows < 0, np.nan, rows)).cast(pa.int64())
        columns.append(cells.data[source].take(places))
        origins[at] = numbers[np.where(rows < 0, first, rows)]
        if source in cells.stored:
            stored[at] = np.where(rows < 0, np.nan, cells.stored[source][rows])
        if source in cells.labels:
            labels[at] = cells.labels[source]
    data = pa.Table.from_arrays(columns, [pick.title for pick in picks])
    skipped = np.union1d(cells.skipped, np.delete(_offsets(cells), first))
    sources = {at: cells.data.column_names[pick[1]] for at, pick in enumerate(picks)}
    return replace(
        cells,
        data=data,
        stored=stored,
        labels=labels,
        origins=origins,
        sources=sources,
        skipped=skipped,
    )


def _offsets(cells: Cells) -> HostArray:
    """How far each row lies below `first_row`."""
    return np.delete(np.arange(len(cells.data) + len(cells.skipped)), cells.skipped)


def find_header(name: str, head: Sequence[Sequence[str]]) -> int:
    """Which of a table's first rows names its columns: the first to span most of them."""
    filled = {
        number: cells
        for number, row in enumerate(head)
        if (cells := {i: text for i, cell in enumerate(row) if (text := cell.strip(BLANKS))})
    }
    if not filled:
        raise InputError(f"{name} is empty. It needs a header row, then a row for each record.")
    rows = list(filled)
    width = max(len(filled[row]) for row in rows[len(rows) // 2 :])
    at = next(i for i, row in enumerate(rows) if len(filled[row]) > width / 2)

    def has_values(row: int) -> bool:
        return any(_VALUE.fullmatch(cell) for cell in filled[row].values())

    # R leaves the corner empty above the names of a vector.
    if at and width == 2 and list(filled[rows[at - 1]]) == [1] and has_values(rows[at]):
        at -= 1
    # A title can be as wide as a narrow table. It is then followed by a better header.
    for i in range(at + 1, min(at + 10, len(rows) - 1)):
        this, other = filled[rows[at]], filled[rows[i]]
        set_apart = rows[i] > rows[i - 1] + 1 or next(iter(this.values())).startswith("#")
        fuller = len(other) > len(this) or (set_apart and len(other) >= width)
        if fuller and not has_values(rows[i]) and has_values(rows[i + 1]):
            at = i
        elif has_values(rows[i]) and len(other) > width / 2 and not set_apart:
            break
    if at:
        log.info("%s: the header is on row %d, and what is above is left out.", name, rows[at] + 1)
    return rows[at]


def tidy(name: str, cells: Cells) -> Cells:
    """Without blank rows and columns, repeats of the header, and totals and notes at the foot."""
    data = cells.data
    names = [" ".join(column.strip(BLANKS).split()) for column in data.column_names]
    kept = [i for i, title in enumerate(names) if title or not _is_blank(data[i]).all()]
    data = data.select(kept).rename_columns([names[i] or f"column {i + 1}" for i in kept])

    blank = _rows_like(data, [""] * len(kept))
    repeats = _rows_like(data, [names[i] for i in kept]) if len(kept) > 1 else blank[:0]
    units, footer = _units(data), _footer(data, blank)
    for rows, what in (
        (units, "gives units"),
        (repeats, "repeats the header"),
        (footer, "is a total or a note"),
    ):
        if len(rows):
            more = f", like {len(rows) - 1} more" if len(rows) > 1 else ""
            warnings.warn(
                f"{name}, row {cells.first_row + rows[0]} {what}, and is left out{more}.",
                DataWarning,
                stacklevel=2,
            )
    skipped = np.unique(np.concatenate([blank, units, repeats, footer]))
    keep = np.ones(len(data), bool)
    keep[skipped] = False
    count = len(data) - len(skipped)
    data = data.slice(0, count) if keep[:count].all() else data.filter(from_numpy(keep))
    stored = {at: cells.stored[i][keep] for at, i in enumerate(kept) if i in cells.stored}
    return replace(cells, data=data, stored=stored, skipped=skipped)


def _is_blank(column: pa.ChunkedArray) -> HostArray:
    return _equals(column, "")


def _equals(column: pa.ChunkedArray, text: str) -> HostArray:
    wanted = from_strings([text])[0]
    if not text.isdecimal() and pc.all(pc.ascii_is_decimal(column)).as_py():
        return np.zeros(len(column), bool)
    pieces = [pc.equal(pc.utf8_trim(piece, BLANKS), wanted) for piece in column.chunks]
    return to_numpy(pa.chunked_array(pieces, pa.bool_()), bool)


def _rows_like(data: pa.Table, row: Sequence[str]) -> HostArray:
    found = np.ones(len(data), bool)
    for column, text in zip(data.columns, row, strict=True):
        found &= _equals(column, text)
        if not found.any():
            break
    return np.flatnonzero(found)


def _units(data: pa.Table) -> HostArray:
    """The first row, if it has only cells like (years), [kg] or a dash, each above a number."""
    pairs = [[cell.strip(BLANKS) for cell in column[:2].to_pylist()] for column in data.columns]
    given = [pair for pair in pairs if len(pair) == 2 and pair[0]]
    found = given and all(_UNIT.fullmatch(top) and _VALUE.fullmatch(under) for top, under in given)
    return np.zeros(1 if found else 0, np.int64)


def _footer(data: pa.Table, blank: HostArray) -> HostArray:
    """The last rows, where they are a total, or lone sentences under a table of several columns."""
    if data.num_columns < 2:
        return blank[:0]
    end = len(data) - int((blank == np.arange(len(data) - len(blank), len(data))).sum())
    start = max(end - _LONGEST_NOTES, 0)
    lone = _rows_like(
        data.slice(start, end - start).remove_column(0), [""] * (data.num_columns - 1)
    )
    notes = int((lone == np.arange(end - start - len(lone), end - start)).sum())
    start = max(end - notes - _ROWS_ABOVE_NOTES, 0)
    tail = zip(*(column[start:end].to_pylist() for column in data.columns), strict=True)
    rows = [[cell.strip(BLANKS) for cell in row] for row in tail]
    first = len(rows)
    for at in range(len(rows) - 1, 0, -1):
        lead, alone = rows[at][0], not any(rows[at][1:])
        after_gap = not any(rows[at - 1]) and " " in lead
        sentence = lead.startswith(("#", "*", "```")) or ": " in lead or lead.count(" ") > 4
        if fold(lead) in _TOTALS or (alone and (sentence or after_gap)):
            first = at
        if not alone:
            break
    if any(fold(row[0]) in _TOTALS for row in rows[:first]):  # a level, not a sum of the table
        return blank[:0]
    return np.array([start + at for at in range(first, len(rows)) if any(rows[at])], np.int64)
