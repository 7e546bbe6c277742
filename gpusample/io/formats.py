"""Which reader a file needs. Its first bytes tell, since names often mislead."""

from pathlib import Path

import pyarrow as pa

from gpusample.errors import InputError
from gpusample.io.binary.r_objects import is_r_file, read_r_file
from gpusample.io.cells import Cells
from gpusample.io.delimited import read_delimited
from gpusample.io.frames import read_arrow, read_parquet
from gpusample.io.limits import Limits

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LABELLED = {
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    b"HEADER RECORD*******LIB": "xport",
}
_LABELLED_SUFFIXES = {".dta": "dta", ".por": "por", ".sas7bdat": "sas7bdat"}


def read_file(path: Path, encoding: str | None, sheet: str | int | None, limits: Limits) -> Cells:
    limits.check_size(path.name, path.stat().st_size)
    with path.open("rb") as stream:
        head = stream.read(32)
    if head.startswith(_WORKBOOKS):
        from gpusample.io.binary.workbooks import read_workbook

        return read_workbook(path, sheet)
    if is_r_file(path, head):
        return read_r_file(path, head, encoding, sheet)
    marked = next((kind for mark, kind in _LABELLED.items() if head.startswith(mark)), None)
    if kind := marked or _LABELLED_SUFFIXES.get(path.suffix.lower()):
        from gpusample.io.binary.labelled import read_labelled

        return read_labelled(path, kind, encoding)
    if head.startswith((b"PAR1\x15", b"ARROW1\0")) or path.suffix.lower() == ".parquet":
        try:
            return read_arrow(path) if head.startswith(b"ARROW1") else read_parquet(path, limits)
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path.name} is damaged ({error}). Write it again.") from error
    return read_delimited(path, encoding, limits)
