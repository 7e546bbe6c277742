"""Spreadsheets: xlsx, xls, xlsb and ods."""

import logging
import re
import zipfile
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from gpusample.errors import InputError, suggest
from gpusample.io.cells import HEAD_ROWS, Cells, find_header, tidy
from gpusample.io.frames import as_text, mixed_column
from gpusample.io.limits import SURVEY
from gpusample.io.names import closest, fold, quoted

log = logging.getLogger(__name__)

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^<>]{0,200}?\br="([A-Z]+)(\d+)"[^<>/]{0,200}>')


def read_workbook(path: Path, sheet: str | int | None) -> Cells:
    """A sheet is read whole into memory, so it has a survey's limits whatever it holds."""
    try:
        if zipfile.is_zipfile(path):
            _check_extent(path)
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            chosen = _choose(path.name, book, sheet)
            last_row, last_column = chosen.end or (0, 0)
            SURVEY.check_shape(path.name, last_row, last_column + 1)
            rows = chosen.to_python(skip_empty_area=False)
    except PasswordError as error:
        raise InputError(f"{path.name} has a password. Save a copy without it.") from error
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name} is damaged, or is not a spreadsheet ({error}). Save it again as xlsx "
            "or CSV."
        ) from error
    head = [[as_text(cell) for cell in row] for row in rows[:HEAD_ROWS]]
    at = find_header(path.name, head)
    columns = [mixed_column([row[i] for row in rows[at + 1 :]]) for i in range(len(head[at]))]
    data = pa.Table.from_arrays([text for text, _ in columns], names=head[at])
    stored = {i: numbers for i, (_, numbers) in enumerate(columns)}
    return tidy(path.name, Cells(data, stored, first_row=at + 2))


def first_rows(path: Path) -> dict[str, list[str]]:
    """The first row of each sheet, or nothing if the file is not a workbook that we can read."""
    try:
        _check_extent(path)
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            tops = {n: book.get_sheet_by_name(n).to_python(nrows=1) for n in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, InputError):
        return {}
    return {name: [as_text(cell) for row in top for cell in row] for name, top in tops.items()}


def _check_extent(path: Path) -> None:
    """A small file can unpack to a huge one, and one far cell makes a huge rectangle."""
    with zipfile.ZipFile(path) as archive:
        SURVEY.check_size(path.name, sum(member.file_size for member in archive.infolist()))
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            rows = columns = 0
            with archive.open(member) as stream:
                piece = b""
                while more := stream.read(1 << 22):
                    piece = piece[-500:] + more
                    found = _FILLED_CELL.findall(piece)
                    rows = max([rows, *map(int, {row for _, row in found})])
                    columns = max([columns, *map(_column_number, {name for name, _ in found})])
                    SURVEY.check_shape(path.name, rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))


def _choose(name: str, book: CalamineWorkbook, sheet: str | int | None) -> Any:
    titles = book.sheet_names
    if sheet is not None:
        if found := closest(str(sheet), [t for t in titles if fold(t) == fold(str(sheet))]):
            return book.get_sheet_by_name(found[0])
        if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
            return book.get_sheet_by_index(int(sheet) - 1)
        raise InputError(f"{name} has no sheet {quoted(sheet)}. {suggest(str(sheet), titles)}")
    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    sheets = (book.get_sheet_by_name(title) for title in visible)
    chosen = next((s for s in sheets if s.height > 1 and s.width > 1), None)
    chosen = chosen or book.get_sheet_by_index(0)
    if others := [quoted(title) for title in visible if title != chosen.name]:
        log.info(
            "%s: reading the sheet %s. Pass --sheet for %s.",
            *(name, quoted(chosen.name), " or ".join(others[:10])),
        )
    return chosen
