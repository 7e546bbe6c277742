"""The answers that are to be estimated: categories, numbers, or numbers cut into classes."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.io.table import Table
from gpusample.rds.files.checks import RowChecks

log = logging.getLogger(__name__)

MOST_CATEGORIES = 250
MOST_CODES = 10  # a column with more different numbers than this is taken for a measurement
LARGEST_VALUE = 1e100  # its square must stay finite
_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str
    level: HostArray  # int32, for each person: a place in `labels` or `values`; -1 where missing
    labels: tuple[str, ...] = ()
    values: HostArray | None = None  # of a numeric outcome: the different numbers, rising

    @property
    def levels(self) -> int:
        return len(self.labels if self.values is None else self.values)


def read_outcome(table: Table, column: str, checks: RowChecks, numeric: bool | None) -> Outcome:
    """In the table's order. If `numeric` is None, the cells decide."""
    cells = table.labels(column).to_pylist()
    counts = Counter(cell for cell in cells if cell is not None)
    if numeric is None:
        numeric = sum(bool(_NUMBER.fullmatch(cell)) for cell in counts) > MOST_CODES
        if numeric:
            log.info("%s is taken as a number; --categorical says otherwise.", quoted(column))
    if numeric:
        numbers = _numbers(table, column, checks)
        values = np.unique(numbers[~np.isnan(numbers)])
        level = np.where(np.isnan(numbers), -1, np.searchsorted(values, numbers))
        return _answered(table, Outcome(column, level.astype(np.int32), values=values))

    usual: dict[str, str] = {}
    for cell in sorted(counts, key=lambda cell: (-counts[cell], cell)):
        usual.setdefault(_plain(cell), cell)
    if len(usual) > MOST_CATEGORIES:
        raise InputError(
            f"{table.name}, column {quoted(column)} has {len(usual):,} different answers, and the "
            f"limit is {MOST_CATEGORIES}. Group them, or use --numeric or --cut for numbers."
        )
    labels = sorted(usual.values(), key=_natural)
    place = {cell: labels.index(usual[_plain(cell)]) for cell in counts}
    if respelt := sorted(set(counts) - set(labels)):
        checks.warn(
            (row for row, cell in enumerate(cells) if cell and cell != labels[place[cell]]),
            f"answers in {quoted(column)} that differ only in case or spaces are taken as one, "
            f"such as {quoted(respelt[0])} and {quoted(labels[place[respelt[0]]])}.",
        )
    level = np.array([place.get(cell, -1) for cell in cells], np.int32)
    return _answered(table, Outcome(column, level, tuple(labels)))


def read_classes(table: Table, column: str, checks: RowChecks, cuts: Sequence[float]) -> Outcome:
    """Each cut point is the least value of a class."""
    if not len(cuts) or not np.isfinite(cuts).all() or any(a >= b for a, b in pairwise(cuts)):
        raise InputError(f"The cut points of {quoted(column)} must be numbers in rising order.")
    if len(cuts) >= MOST_CATEGORIES:
        raise InputError(f"Give {quoted(column)} fewer than {MOST_CATEGORIES} cut points.")
    numbers = _numbers(table, column, checks)
    level = np.where(np.isnan(numbers), -1, np.searchsorted(cuts, numbers, side="right"))
    points = [f"{cut:.15g}" for cut in cuts]
    between = (f"{low} to under {high}" for low, high in pairwise(points))
    labels = (f"under {points[0]}", *between, f"{points[-1]} or more")
    return _answered(table, Outcome(column, level.astype(np.int32), labels))


def _numbers(table: Table, column: str, checks: RowChecks) -> HostArray:
    numbers = table.numbers(column)
    if (huge := np.flatnonzero(abs(numbers) > LARGEST_VALUE)).size:
        raise InputError(f"{table.place(column, huge[0])} is too large. Correct the cell.")
    checks.check_for_codes(column, numbers)
    return numbers


def _answered(table: Table, outcome: Outcome) -> Outcome:
    missing = int((outcome.level < 0).sum())
    if missing == len(table):
        raise InputError(
            f"{table.name}, column {quoted(outcome.name)} has no answers. Choose another column."
        )
    if missing:
        log.info("%s is missing for %d of %d.", quoted(outcome.name), missing, len(table))
    return outcome


def _plain(label: str) -> str:
    return " ".join(label.casefold().split())


def _natural(label: str) -> list[tuple[int, str]]:
    """A key that puts 2 before 10."""
    return [(len(run), run) if run.isdecimal() else (1 << 30, run) for run in _runs(label)]


def _runs(label: str) -> list[str]:
    return re.findall(r"\d+|\D+", _plain(label))
