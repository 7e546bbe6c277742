"""Tables for other programs. A label stays text, and never becomes a spreadsheet's formula."""

import csv
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from gpusample.errors import InputError
from gpusample.io.atomic import PARTIAL, write_whole

if TYPE_CHECKING:
    import pyarrow as pa

SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx")
_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_HARMLESS = re.compile(r"[-+]+|[-+]([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384


def check_destination(path: str | Path, inputs: Iterable[Any] = ()) -> Path:
    """Refuse, before any work is done, a path that cannot be written or that is an input."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")
    files = (Path(source) for source in inputs if isinstance(source, str | os.PathLike))
    if path.exists() and any(file.exists() and path.samefile(file) for file in files):
        raise InputError(f"{path} is an input, and would be lost. Choose another name.")
    return path


def write_table(table: "pa.Table", path: str | Path) -> None:
    """Write CSV, TSV, Parquet or xlsx, by the path's ending. A failure keeps any older file."""
    path = check_destination(path)
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise InputError(f"Cannot write {path.name}. End its name in {', '.join(SUFFIXES)}.")
    if suffix == ".xlsx" and (len(table) >= _SHEET_ROWS or table.num_columns > _SHEET_COLUMNS):
        raise InputError(f"{path.name}: the table is too large for a sheet. Use .csv or .parquet.")

    def write(partial: Path) -> None:
        if suffix == ".parquet":
            import pyarrow.parquet

            pyarrow.parquet.write_table(table, partial)
        elif suffix == ".xlsx":
            _write_workbook(partial, _rows(table))
        else:
            with partial.open("w", encoding="utf-8", newline="") as stream:
                write_csv(stream, _rows(table), "\t" if suffix == ".tsv" else ",")

    try:
        # No lock guards this path, so each process has a stand-in of its own.
        write_whole({path: write}, f"{PARTIAL}{os.getpid()}-")
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"Cannot write {path}: {reason}. Choose another place.") from error


def write_csv(stream: IO[str], rows: Iterable[Sequence[Any]], separator: str = ",") -> None:
    """Numbers keep every digit. Text that a spreadsheet would run gets an apostrophe before it."""
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerows([_inert(value) for value in row] for row in rows)


def _inert(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if not isinstance(value, str):
        return value
    if _FORMULA.match(value) and not _HARMLESS.fullmatch(value):
        value = f"'{value}"
    # Where Excel splits at semicolons, what follows one starts a cell.
    return (
        re.sub(r";(?=\s*[=@]|\s*[-+].*[(|!])", ";'", value)
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )


def _rows(table: "pa.Table") -> Iterator[Sequence[Any]]:
    yield table.column_names
    for batch in table.to_batches(max_chunksize=10_000):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a double needs 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def _write_workbook(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    book = Workbook(path, {"constant_memory": True})
    sheet = book.add_worksheet("Table")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if isinstance(value, bool):
                sheet.write_boolean(number, column, value)
            elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15):
                if math.isfinite(value):
                    sheet.write_number(number, column, _Exact(value) if value % 1 else value)
            elif value is not None and sheet.write_string(number, column, str(value)):
                raise InputError("A label is too long for a sheet's cell. Use .csv or .parquet.")
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError within
