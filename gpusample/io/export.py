"""Tables for other programs. A label stays text, and never becomes a spreadsheet's formula."""

import csv
import math
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from html import escape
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
_SCHEMAS = "http://schemas.openxmlformats.org"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_RELATION = (
    f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships"><Relationship Id="rId1" '
    f'Type="{_SCHEMAS}/officeDocument/2006/relationships/{{}}" Target="{{}}"/></Relationships>'
)
_WORKBOOK = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_SHEET_TYPE}.sheet.main+xml"/>'
        '<Override PartName="/xl/worksheets/sheet1.xml" '
        f'ContentType="{_SHEET_TYPE}.worksheet+xml"/></Types>'
    ),
    "_rels/.rels": _RELATION.format("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _RELATION.format("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": (
        f'<workbook xmlns="{_SCHEMAS}/spreadsheetml/2006/main" '
        f'xmlns:r="{_SCHEMAS}/officeDocument/2006/relationships">'
        '<sheets><sheet name="Table" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
}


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


def _write_workbook(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in _WORKBOOK.items():
            archive.writestr(name, text)
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(f'<worksheet xmlns="{_SCHEMAS}/spreadsheetml/2006/main">'.encode())
            sheet.write(b"<sheetData>")
            for row in rows:
                sheet.write(f"<row>{''.join(map(_sheet_cell, row))}</row>".encode())
            sheet.write(b"</sheetData></worksheet>")


def _sheet_cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "<c/>"
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15):
        return f"<c><v>{value!r}</v></c>"
    text = re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", escape(str(value)))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
