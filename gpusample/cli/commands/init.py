import logging
from pathlib import Path
from typing import Annotated

import typer

from gpusample.errors import InputError, suggest

log = logging.getLogger(__name__)


def command(
    file: Annotated[Path, typer.Argument(help="The study file to write.")] = Path("study.toml"),
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this built-in study instead.")
    ] = None,
) -> None:
    """Write a commented study file to start from."""
    from gpusample.study.spec.file import BUILTIN, builtin_names

    if like is not None and like not in builtin_names():
        raise InputError(f"There is no built-in study '{like}'. {suggest(like, builtin_names())}")
    source = BUILTIN / f"{like}.toml" if like else BUILTIN.parent / "template.toml"
    try:
        with file.open("xb") as written:
            written.write(source.read_bytes())
    except FileExistsError:
        raise InputError(f"{file} exists already. Give another name.") from None
    log.info("Wrote %s. Edit it, then: gpusample run %s --out results", file, file)
