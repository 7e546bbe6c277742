"""The flags that commands share, other than the groups of `gpusample/options.py`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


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
