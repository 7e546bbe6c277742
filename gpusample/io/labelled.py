"""SPSS, Stata and SAS files, with their value labels and their own missing codes."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyreadstat

from gpusample.errors import InputError
from gpusample.io.arrow import from_strings
from gpusample.io.cells import Cells
from gpusample.io.frames import as_text, mixed_column
from gpusample.io.inputs import note_input
from gpusample.io.limits import SURVEY
from gpusample.io.text import check_encoding


def read_labelled(path: Path, kind: str, encoding: str | None) -> Cells:
    """`kind` names a reader of pyreadstat. Cells pass through Python: a survey's limits apply."""
    read = getattr(pyreadstat, f"read_{kind}")
    options: dict[str, Any] = {"output_format": "dict"}
    if encoding and kind != "por":
        check_encoding(encoding)
        options["encoding"] = encoding
    try:
        _, about = read(str(path), metadataonly=True, **options)
        SURVEY.check_shape(path.name, about.number_rows or 0, about.number_columns)
        # Some formats do not state their rows.
        most = min(SURVEY.rows, SURVEY.cells // max(about.number_columns, 1))
        columns, about = read(str(path), row_limit=0 if about.number_rows else most + 1, **options)
        labels = about.variable_value_labels
        if kind == "sas7bdat" and (catalog := _catalog(path)):
            note_input(catalog)
            formats = pyreadstat.read_sas7bcat(str(catalog), **options)[1].value_labels
            labels = {c: formats.get(f, {}) for c, f in about.variable_to_label.items()}
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{path.name} cannot be read ({error}). Pass --encoding if its text is the trouble, "
            "or save it again."
        ) from error

    arrays, stored = [], {}
    for at, (name, values) in enumerate(columns.items()):
        text, stored[at] = mixed_column(values)
        if named := labels.get(name):
            text = from_strings([named.get(value) or as_text(value) for value in values])
        arrays.append(text)
    return Cells(pa.Table.from_arrays(arrays, names=list(columns)), stored)


def _catalog(path: Path) -> Path | None:
    """SAS keeps value labels in a file of their own."""
    beside = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
    return next((file for file in beside if file.is_file()), None)
