"""Warnings about a survey's rows. They name rows and never ids, since reports repeat them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import warn
from gpusample.io.names import quoted
from gpusample.io.table import Table
from gpusample.rds.doubts import Doubts

_ROWS_SHOWN = 12
# 77, 888 and the like; 95 to 98 after any nines; and their negatives.
_CODES = [
    sign * code
    for digits in range(2, 8)
    for code in (
        *(int(digit * digits) for digit in ("789" if digits == 2 else "56789")),
        *(10**digits - less for less in range(2, 4 if digits == 2 else 6)),
    )
    for sign in (1, -1)
]
_NEGATIVE_CODES = range(-9, 0)
_LEAST_SPIKE = 3  # people with the same code of three digits or more


@dataclass(frozen=True)
class RowChecks:
    table: Table
    doubts: Doubts = field(default_factory=Doubts)  # of the kinds that many columns can share

    def rows(self, indices: Iterable[int]) -> str:
        ordered = sorted(set(indices))
        shown = ", ".join(str(self.table.row_number(i)) for i in ordered[:_ROWS_SHOWN])
        more = len(ordered) - _ROWS_SHOWN
        return f"row{'s' * (len(ordered) > 1)} {shown}{f' and {more:,} more' * (more > 0)}"

    def warn(self, indices: Iterable[int], text: str) -> None:
        """Says nothing if there are no such rows."""
        if indices := list(indices):
            warn(f"{self.table.name}, {self.rows(indices)}: {text}")

    def doubt(self, kind: str, subject: str, indices: Iterable[int], text: str) -> None:
        """As `warn`, but gathered with others of its kind until `doubts.tell`."""
        self.doubts.add(kind, subject, f"{self.table.name}, {self.rows(indices)}: {text}")

    def check_for_codes(self, column: str, numbers: HostArray) -> None:
        """Warn of a 99, an 888 or the like that lies far from other values, or is oddly common."""
        suspect = np.isin(numbers, [*_CODES, *_NEGATIVE_CODES])
        if (others := numbers[~suspect & ~np.isnan(numbers)]).size == 0:
            return
        reach, unrounded = np.ptp(others) / 2, others[others % 5 != 0]
        codes, counts = np.unique(numbers[suspect], return_counts=True)
        for code, count in zip(codes, counts, strict=True):
            if code < 0 <= others.min():
                odd = code < -9 or (codes < 0).sum() <= 3 or code < others.min() - reach
            else:
                near = (abs(unrounded - code) <= 10).sum()
                spike = abs(code) > 100 and count >= max(_LEAST_SPIKE, 2 * near)
                odd = spike or not others.min() - reach <= code <= others.max() + reach
            if odd:
                self.doubt(
                    "code",
                    f"{code:.0f} in {quoted(column)}",
                    np.flatnonzero(numbers == code),
                    f"{code:.0f} in {quoted(column)} is used as a number. If it means no answer, "
                    f"pass --missing={code:.0f}.",
                )
