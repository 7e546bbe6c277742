"""Warnings about a survey's rows. They name rows and never ids, since reports repeat them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import warn
from gpusample.io.names import quoted
from gpusample.io.table import Table

_ROWS_SHOWN = 12
_CODES = [
    sign * (10**digits - less) for sign in (1, -1) for digits in range(2, 7) for less in (1, 2)
]


@dataclass(frozen=True)
class RowChecks:
    table: Table

    def rows(self, indices: Iterable[int]) -> str:
        ordered = sorted(set(indices))
        shown = ", ".join(str(self.table.row_number(i)) for i in ordered[:_ROWS_SHOWN])
        more = len(ordered) - _ROWS_SHOWN
        return f"row{'s' * (len(ordered) > 1)} {shown}{f' and {more:,} more' * (more > 0)}"

    def warn(self, indices: Iterable[int], text: str) -> None:
        """Says nothing if there are no such rows."""
        if indices := list(indices):
            warn(f"{self.table.name}, {self.rows(indices)}: {text}")

    def check_for_codes(self, column: str, numbers: HostArray) -> None:
        """Warn of a 99 or the like that lies far from all other values."""
        suspect = np.isin(numbers, _CODES)
        if (others := numbers[~suspect & ~np.isnan(numbers)]).size == 0:
            return
        reach = np.ptp(others) / 2
        far = (numbers > others.max() + reach) | (numbers < others.min() - reach)
        for code in np.unique(numbers[suspect & far]):
            self.warn(
                np.flatnonzero(numbers == code),
                f"{code:g} in {quoted(column)} is used as a number. If it means no answer, pass "
                f"--missing={code:g}.",
            )
