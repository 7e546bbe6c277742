"""The options that commands share."""

from enum import StrEnum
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
