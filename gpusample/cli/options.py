"""The options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


BackendOption = Annotated[
    str, typer.Option("--backend", metavar="auto|cuda|cpu|numpy", help="Where kernels run.")
]
ThreadsOption = Annotated[
    int | None, typer.Option("--threads", metavar="N", help="CPU threads. Default: every core.")
]
DeviceOption = Annotated[
    int | None, typer.Option("--device", metavar="N", help="Which GPU to use.")
]
SeedOption = Annotated[
    int | None, typer.Option("--seed", metavar="S", min=0, help="The random seed.")
]
FormatOption = Annotated[
    Format, typer.Option("--format", help="csv and json have every column, at full precision.")
]
StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A TOML file, or the name of a built-in study.")
]
ReportOption = Annotated[
    Path | None, typer.Option("--report", metavar="FILE", help="Write an HTML report.")
]

# Each of these is the argument of `read_table` with the same name, and defaults to None.
MissingOption = Annotated[
    list[str] | None,
    typer.Option(
        "--missing",
        metavar="CODE",
        help="A value that means no answer; COL=CODE for one column. Repeatable.",
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The file's encoding. Default: detected."),
]
SheetOption = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="A workbook's sheet. Default: the first table."),
]
DecimalOption = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="The decimal mark. Default: detected."),
]
DateOrderOption = Annotated[
    str | None,
    typer.Option(
        "--date-order", metavar="dmy|mdy|ymd", help="How to read 01/02/03. Default: detected."
    ),
]
