"""Results on standard output, and progress on standard error."""

import csv
import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from gpusample.cli.options import Format

Row = Mapping[str, Any]


def emit(rows: Sequence[Row], form: Format, readable: Sequence[Row] | None = None) -> None:
    """Print rows that share their keys. The table form shows `readable` instead, if given."""
    rows = [{key: _finite(value) for key, value in row.items()} for row in rows]
    if form is Format.json:
        print(json.dumps(rows, indent=2))
    elif form is Format.csv:
        writer = csv.DictWriter(sys.stdout, list(rows[0]) if rows else [], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    else:
        print_table(rows if readable is None else readable)


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(rows: Sequence[Row], title: str | None = None) -> None:
    """An aligned table, without its empty columns. No figure is cut to fit the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    columns = [c for c in (rows[0] if rows else ()) if any(_finite(r[c]) is not None for r in rows)]
    for column in columns:
        numeric = any(isinstance(row[column], int | float) for row in rows)
        table.add_column(Text(_shown(column)), justify="right" if numeric else "left")
    for row in rows:
        table.add_row(*(Text(_shown(row[column])) for column in columns))
    console = Console(width=100_000)
    if title:
        console.print(Text(_shown(title), style="bold"))
    console.print(table)


def _shown(value: Any) -> str:
    if _finite(value) is None:
        return "-"
    if isinstance(value, float):
        if 0 < abs(value) < 5e-5:
            return f"{value:.1e}"
        decimals = 4 if abs(value) < 10 else 2 if abs(value) < 1000 else 0
        return f"{value:,.{decimals}f}"
    # A label must not be able to send commands to the terminal.
    return "".join(c if c.isprintable() else " " for c in str(value))


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of the work done and the total. It shows only on a terminal."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console = Console(stderr=True)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
