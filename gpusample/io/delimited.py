"""CSV and its relatives.

Arrow reads a regular file. One with ragged rows or loose quotes goes through Python's `csv`, which
is slower, but can mend it or say where it is broken.
"""

import csv
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from gpusample.errors import DataWarning, InputError
from gpusample.io.arrow import from_strings
from gpusample.io.cells import BLANKS, HEAD_ROWS, Cells, find_header, tidy
from gpusample.io.limits import Limits
from gpusample.io.names import quoted
from gpusample.io.text import TextFile, scan

SEPARATORS = "\t;|,"  # a tie goes to the first, since commas also occur within cells
_HEAD_CHARACTERS = 1 << 20
_BATCH_CELLS = 1 << 18
_END = "\0"  # read after the last line, and swallowed if a quote is still open


def read_delimited(path: Path, encoding: str | None, limits: Limits) -> Cells:
    file = scan(path, encoding, limits)
    with file.text() as stream:
        start = stream.read(_HEAD_CHARACTERS)
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", start)
    if len(start) == _HEAD_CHARACTERS and len(lines) == 1:
        raise InputError(f"{path.name} has a first line of over a million characters. Check it.")
    if re.match(r'\s*(<[?!a-zA-Z].*>|\[?\s*\{\s*"|%PDF)', start[:1000]):
        raise InputError(f"{path.name} is a document, not a table. Save the table as CSV or xlsx.")
    lines = lines[:HEAD_ROWS]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)):
        separator, lines[0] = declared[1], "\n"
    else:
        separator = _separator(lines)
    head = _head(lines, separator)
    at = find_header(path.name, head)
    header = head[at]
    limits.check_shape(path.name, file.lines - 1, len(header))

    regular = (
        file.quotes % 2 == 0
        and not re.search(rf'[{re.escape(separator)}\r\n] +"', start)
        and not any("\n" in cell or "\r" in cell for row in head[: at + 1] for cell in row)
        and not (separator == " " and re.search(r"(?m)^ |  ", "".join(lines[at:])))
    )
    columns = _read_regular(file, separator, at, len(header)) if regular else None
    if columns is None:
        columns = _read_ragged(file, separator, at, len(header))
    data = pa.Table.from_arrays(columns, names=header)
    return tidy(path.name, Cells(data, first_row=at + 2, separator=separator))


def _records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _head(lines: list[str], separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(_records(lines, separator))
    except csv.Error:  # an endless cell, which the reading of the body will place
        rows.append(["?"])
    return rows


def _separator(lines: list[str]) -> str:
    """The one that cuts most rows into the same number of cells."""
    lines = [line for line in lines if line.strip(BLANKS)]
    lines = [line for line in lines if not line.startswith(("#", "%"))] or lines

    def agreeing(separator: str) -> int:
        widths = Counter(map(len, _head(lines, separator)))
        single = widths.pop(1, 0)
        return max(widths.values(), default=0) if widths.total() >= min(single, 10) else 0

    best = max(SEPARATORS, key=agreeing)
    if agreeing(best):
        return best
    return " " if lines and agreeing(" ") == len(lines) else ","


def _read_regular(
    file: TextFile, separator: str, header_at: int, width: int
) -> list[pa.ChunkedArray] | None:
    names = [str(i) for i in range(width)]
    encoding = "utf8" if file.encoding.startswith("utf-8") else file.encoding
    try:
        with file.binary() as stream:
            columns = pyarrow.csv.read_csv(
                stream,
                pyarrow.csv.ReadOptions(
                    column_names=names, skip_rows=header_at + 1, encoding=encoding
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=separator,
                    newlines_in_values=file.quotes > 0,
                    ignore_empty_lines=False,
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            ).columns
    except ValueError:
        return None
    # Arrow lets a quote that never closes swallow the rest of the file.
    last = "".join(columns[-1][-1:].to_pylist())
    return None if "\n" in last or "\r" in last else columns


def _read_ragged(
    file: TextFile, separator: str, header_at: int, width: int
) -> list[pa.ChunkedArray]:
    pieces: list[list[pa.Array]] = [[] for _ in range(width)]
    rows = _even_rows(file, separator, header_at, width)
    while batch := list(itertools.islice(rows, _BATCH_CELLS // width + 1)):
        for column, cells in zip(pieces, zip(*batch, strict=True), strict=True):
            column.append(from_strings(cells))
    return [pa.chunked_array(column, pa.string()) for column in pieces]


def _even_rows(file: TextFile, separator: str, header_at: int, width: int) -> Iterator[list[str]]:
    """The rows under the header, each cut or padded to its width."""
    name, number, short, first_short = file.path.name, 0, 0, 0
    with file.text() as stream:
        try:
            for number, row in enumerate(_records(itertools.chain(stream, [_END]), separator), 1):
                if row and row[-1].endswith(_END):
                    break
                if number <= header_at + 1:
                    continue
                if len(row) > width and (extra := "".join(row[width:]).strip(BLANKS)):
                    raise InputError(
                        f"{name}, row {number} has {len(row)} cells, but the header has {width}: "
                        f"{quoted(extra)} is left over. Put quotes around a cell that holds "
                        f"{separator!r}, or name every column."
                    )
                if len(row) < width and "".join(row).strip(BLANKS):
                    short, first_short = short + 1, first_short or number
                yield row[:width] + [""] * (width - len(row))
        except csv.Error:
            row, number = [], number + 1
    if row != [_END]:
        raise InputError(
            f'{name}, row {number}: a cell opens a quote (") that never closes, or is far too '
            "long. Close the quote, or remove it."
        )
    if short:
        more = f", like {short - 1} more" if short > 1 else ""
        warnings.warn(
            f"{name}, row {first_short} has fewer cells than the header{more}. "
            "The last cells are taken as empty.",
            DataWarning,
            stacklevel=2,
        )
