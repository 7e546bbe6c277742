"""Columns that sort respondents into areas or strata."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import DataWarning
from gpusample.io.names import fold, quoted
from gpusample.io.table import Table


@dataclass(frozen=True, eq=False)
class Categories:
    labels: list[str]  # in natural order, so that the order of the rows changes nothing
    codes: HostArray  # for each row; -1 where missing

    def of(self, rows: HostArray) -> "Categories":
        """Of these rows, none of them missing, and without the labels that only others have."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Categories([self.labels[code] for code in used], codes)


def _natural(text: str) -> list[tuple[int, str]]:
    """Sorts "zone 2" before "zone 10"."""
    parts = re.split(r"(\d+)", text)
    return [(len(part) if place % 2 else 0, part) for place, part in enumerate(parts)]


def read_categories(table: Table, column: str) -> Categories:
    """Spellings that differ only in case, accents or punctuation are one category."""
    values = table.labels(column).to_pylist()
    spellings: dict[str, list[str]] = {}
    for value in filter(None, dict.fromkeys(values)):
        spellings.setdefault(fold(value), []).append(value)
    if mixed := next((each for each in spellings.values() if len(each) > 1), None):
        warnings.warn(
            f"{table.name}, column {quoted(column)}: {quoted(mixed[0])} and {quoted(mixed[1])} "
            "count as one category, as do any others that differ only in case or punctuation.",
            DataWarning,
            stacklevel=2,
        )
    ordered = [spellings[key] for key in sorted(spellings, key=_natural)]
    code = {value: place for place, each in enumerate(ordered) for value in each}
    return Categories([each[0] for each in ordered], np.array([code.get(v, -1) for v in values]))


def some_rows(table: Table, rows: Sequence[int] | HostArray, most: int = 5) -> str:
    """As in "rows 4, 9 and 12", with the numbers that the user sees."""
    shown = [str(table.row_number(row)) for row in rows[:most]]
    if len(rows) > most:
        shown.append(f"{len(rows) - most:,} more")
    return f"rows {', '.join(shown[:-1])} and {shown[-1]}" if len(rows) > 1 else f"row {shown[0]}"
