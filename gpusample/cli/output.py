"""Results on standard output, and progress on standard error."""

import itertools
import json
import math
import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from gpusample.cli.options import Format
from gpusample.io.export import write_csv

Row = Mapping[str, Any]

_GAP = "  "
_NARROWEST_TEXT = 24


def emit(rows: Sequence[Row], form: Format, readable: Sequence[Row] | None = None) -> None:
    """Print rows that share their keys. The table form shows `readable` instead, if given."""
    rows = [{key: _finite(value) for key, value in row.items()} for row in rows]
    if form is Format.json:
        print(json.dumps(rows, indent=2))
    elif form is Format.csv:
        keys = list(rows[0]) if rows else []
        write_csv(sys.stdout, [keys, *([row.get(key) for key in keys] for row in rows)])
    else:
        print_table(rows if readable is None else readable)


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(rows: Sequence[Row], title: str | None = None) -> None:
    """An aligned table, without its empty columns.

    On a terminal, long text wraps to fit. A figure is never cut, and in a pipe a row is a line.
    """
    keys = [k for k in (rows[0] if rows else ()) if any(_finite(r[k]) is not None for r in rows)]
    numeric = [any(_is_figure(row[key]) for row in rows) for key in keys]
    columns = [[_shown(key), *_column([row[key] for row in rows])] for key in keys]
    widths = [max(map(_width, column)) for column in columns]
    terminal = sys.stdout.isatty()
    if terminal:
        widths = _fitted(columns, widths, numeric, shutil.get_terminal_size().columns)

    def lines(cells: Sequence[str]) -> Iterator[str]:
        wrapped = [_wrap(cell, width) for cell, width in zip(cells, widths, strict=True)]
        for parts in itertools.zip_longest(*wrapped, fillvalue=""):
            yield _GAP.join(map(_pad, parts, widths, numeric)).rstrip()

    def heading(text: str) -> str:
        return f"\x1b[1m{text}\x1b[0m" if terminal and not os.environ.get("NO_COLOR") else text

    if title:
        print(heading(_shown(title)))
    if not keys:
        return
    header, *body = zip(*columns, strict=True)
    rule = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"
    print(*map(heading, lines(header)), _GAP.join(rule * width for width in widths), sep="\n")
    for cells in body:
        print(*lines(cells), sep="\n")


def _fitted(
    columns: list[list[str]], widths: list[int], numeric: list[bool], room: int
) -> list[int]:
    """Narrow the widest columns of text, but not below their longest word."""
    widths = list(widths)
    least = [
        width if figures else max(_NARROWEST_TEXT, *map(_width, " ".join(column).split() or [""]))
        for column, width, figures in zip(columns, widths, numeric, strict=True)
    ]
    for _ in range(sum(widths) + len(_GAP) * (len(widths) - 1) - room):
        if not (loose := [i for i, width in enumerate(widths) if width > least[i]]):
            break
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _wrap(text: str, width: int) -> list[str]:
    if _width(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _pad(text: str, width: int, right: bool) -> str:
    blank = " " * (width - _width(text))
    return blank + text if right else text + blank


def _width(text: str) -> int:
    """The cells that text takes on a terminal."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def _is_figure(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _column(values: Sequence[Any]) -> list[str]:
    """Floats share the decimals that the smallest needs, so that their points line up."""
    sizes = [abs(v) for v in values if isinstance(v, float) and _finite(v)]
    if not sizes or max(sizes) > 1e4 * max(min(sizes), 1):
        return [_shown(value) for value in values]
    decimals = _decimals(min(sizes))
    return [_shown(value, decimals) for value in values]


def _decimals(size: float) -> int:
    return 4 if size < 10 else 2 if size < 1000 else 0


def _shown(value: Any, decimals: int | None = None) -> str:
    if _finite(value) is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if 0 < abs(value) < 5e-5 or abs(value) >= 1e15:
            return f"{value:.1e}"
        return f"{value:,.{_decimals(abs(value)) if decimals is None else decimals}f}"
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
