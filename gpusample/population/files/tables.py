"""Attributes and degrees from the columns of a user's table."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import DataWarning, InputError
from gpusample.io.arrow import to_numpy
from gpusample.io.limits import NETWORK
from gpusample.io.names import quoted
from gpusample.io.table import Table, read_table
from gpusample.population.columns import MOST_LEVELS, Attribute, level_key

MISSING_LEVEL = "missing"


def rows_of(file: Path, **reading: Any) -> Table:
    table = read_table(file, **reading, limits=NETWORK)
    if len(table) == 0:
        raise InputError(f"{table.name} has no rows. It needs a header, then a row per person.")
    return table


def attribute_of(table: Table, column: str, numeric: bool) -> Attribute:
    """A code for each row, on the host."""
    if not numeric:
        return _categories(table, column)
    numbers = table.numbers(column)
    _refuse(table, column, numbers, ~(np.abs(numbers) <= 1e15), "a number within ±1e15")
    values, codes = np.unique(numbers, return_inverse=True)
    return Attribute(codes.astype(np.int32), values=values)


def weights_of(table: Table, column: str | None) -> HostArray:
    if column is None:
        return np.ones(len(table))
    weights = table.numbers(column)
    _refuse(table, column, weights, ~(weights >= 0), "a weight of 0 or more")
    if not weights.any():
        raise InputError(f"{table.name}: every weight in '{column}' is 0. Name another column.")
    return weights / weights.max()


def degrees_in(file: Path, column: str, **reading: Any) -> HostArray:
    table = rows_of(file, **reading)
    degrees = table.whole_numbers(column)
    empty = np.isnan(degrees)
    _refuse(table, column, degrees, empty.all() | (degrees < 0), "a degree of 0 or more")
    if empty.any():
        _warn(table, column, f"{empty.sum()} empty cells are left out of the degrees.")
    return degrees[~empty]


def _categories(table: Table, column: str) -> Attribute:
    """Levels are in alphabetical order, with numbers in theirs, so the rows' order is no matter."""
    labels = table.labels(column)
    encoded = labels.dictionary_encode()
    if len(encoded.dictionary) >= MOST_LEVELS:
        raise InputError(
            f"{table.name}: '{column}' has {len(encoded.dictionary):,} different values, too many "
            "for a category. Group them, or set numeric = true."
        )
    spellings = encoded.dictionary.to_pylist()
    spelling_of_row = to_numpy(encoded.indices, np.int32, len(spellings))
    if labels.null_count:
        _warn(table, column, f"{labels.null_count} empty cells get the level '{MISSING_LEVEL}'.")
        spellings.append(MISSING_LEVEL)
    spelled: dict[str, str] = {}
    for spelling in spellings:
        if (first := spelled.setdefault(level_key(spelling), spelling)) != spelling:
            _warn(table, column, f"{quoted(spelling)} is taken to be {quoted(first)}.")
    order = sorted(spelled, key=_natural)
    code = np.array([order.index(level_key(spelling)) for spelling in spellings], np.int32)
    return Attribute(code[spelling_of_row], tuple(spelled[level] for level in order))


def _natural(label: str) -> tuple[list[str], str]:
    return [p.zfill(20) if p.isdigit() else p for p in re.split(r"(\d+)", label)], label


def _refuse(table: Table, column: str, cells: HostArray, wrong: HostArray, wanted: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        found = "empty" if np.isnan(cells[row]) else f"{cells[row]:g}"
        raise InputError(
            f"{table.place(column, row)} is {found}, and must be {wanted}. Correct it, or remove "
            "the row."
        )


def _warn(table: Table, column: str, text: str) -> None:
    warnings.warn(f"{table.name}, column '{column}': {text}", DataWarning, stacklevel=3)
