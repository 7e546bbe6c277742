"""The ways in which known sizes are given: down or across, and as people, shares or percentages."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gpusample.arrays import HostArray
from gpusample.errors import InputError, warn
from gpusample.io.arrow import from_numpy, from_strings
from gpusample.io.cells import Cells
from gpusample.io.names import fold, quoted
from gpusample.io.table import Table

log = logging.getLogger(__name__)

SHARE = ("share", "proportion", "prop", "fraction", "proporção", "fração", "proporción", "fracción")
PERCENT = ("percent", "percentage", "pct", "%", "porcentagem", "percentual", "porcentaje")
EITHER = ("prevalence", "prevalência")
# Known groups are a few percent of the people at most, and seldom all below 0.2%.
_LARGEST_LIKELY_SHARE = 0.2
_AMOUNT = re.compile(r"[\d.,' \xa0]*\d([eE][-+]?\d+)? ?%?")


def is_across(table: Table, area: str | None) -> bool:
    """Whether each group is a column, with one row of sizes, or one for each area."""
    columns = [column for column in table.columns if column not in (area, "column 1")]
    rows = len(set(table.text(area).to_pylist())) if area else 1
    if len(table) != rows or len(columns) < 2 or any(map(_AMOUNT.fullmatch, columns)):
        return False
    cells = (table.text(column).drop_null().to_pylist() for column in columns)
    # One bad cell among several sizes is then reported as such.
    return sum(all(map(_AMOUNT.fullmatch, each)) for each in cells) >= min(len(columns), 3)


def turned_down(table: Table, kept: Sequence[str]) -> Table:
    """With a row for each group. The columns in `kept` are repeated beside them."""
    groups = [column for column in table.columns if column not in (*kept, "column 1")]
    rows = np.tile(np.arange(len(table)), len(groups))
    columns = {column: table.text(column).take(from_numpy(rows)) for column in kept}
    columns["group"] = from_strings([group for group in groups for _ in range(len(table))])
    columns["size"] = pa.concat_arrays([table.text(group) for group in groups])
    numbers = np.array([table.row_number(row) for row in rows])
    cells = Cells(
        pa.table(columns),
        separator=table.cells.separator,
        origins=dict.fromkeys(range(len(columns)), numbers),
    )
    return replace(table, cells=cells)


def read_sizes(table: Table, columns: Sequence[str]) -> tuple[dict[str, HostArray], bool]:
    """Each column's values, and whether they are shares of the population rather than people."""
    texts = [text for column in columns for text in table.text(column).drop_null().to_pylist()]
    if signs := sum(text.endswith("%") for text in texts):
        if signs < len(texts):
            raise InputError(f"{table.name}: only some sizes end in %. Give all in one unit.")
        return _shares(table, {c: _without_sign(table, c) for c in columns}, 100), True
    title = columns[0] if len(columns) == 1 else ""
    words = {fold(word) for word in re.findall(r"%|[^\W_]+", title)}
    percent, share, either = (words & set(map(fold, each)) for each in (PERCENT, SHARE, EITHER))
    if not any(re.match(r"0?[.,]\d|.*[eE]-", text) for text in texts):
        try:
            people = {column: table.whole_numbers(column) for column in columns}
        except InputError:
            if not (percent or share or either):
                raise
        else:
            small = not any((values > 100).any() for values in people.values())
            if not (percent or (small and (share or either))):
                return people, False
    values = {column: table.numbers(column) for column in columns}
    largest = max(np.nan_to_num(each).max() for each in values.values())
    cure = "Head the column 'share' (0.004) or 'percent' (0.4), or write each like 0.4%."
    if percent and table.cells.stored and largest < _LARGEST_LIKELY_SHARE:
        raise InputError(
            f"{table.name}: {quoted(title)} holds numbers up to {largest:g}, and a spreadsheet may "
            "show such a number as 100 times that. Head the column 'share' if it does, or else "
            "save the table as CSV."
        )
    if not (percent or share):
        if largest >= _LARGEST_LIKELY_SHARE:
            if largest > 100:
                return {column: table.whole_numbers(column) for column in columns}, False
            raise InputError(f"{table.name}: the sizes could be shares or percentages. {cure}")
        warn(f"{table.name}: the sizes are below 1, and are taken as shares, not percentages.")
    return _shares(table, values, 100 if percent else 1), True


def _without_sign(table: Table, column: str) -> HostArray:
    cells = [text and text.removesuffix("%") for text in table.text(column).to_pylist()]
    data = table.cells.data.set_column(table.columns.index(column), column, from_strings(cells))
    return replace(table, cells=replace(table.cells, data=data)).numbers(column)


def _shares(table: Table, values: dict[str, HostArray], whole: int) -> dict[str, HostArray]:
    unit = "percentages" if whole == 100 else "shares"
    for column, given in values.items():
        if (wrong := given >= whole).any():
            cure = "Correct it" if whole == 100 else "Head the column 'percent' if it holds those"
            raise InputError(
                f"{table.place(column, int(wrong.argmax()))} is {given[wrong][0]:g}, and {unit} "
                f"must be below {whole}. {cure}."
            )
    log.info("%s: the sizes are %s of the population.", table.name, unit)
    return {column: given / whole for column, given in values.items()}
