"""The small tables beside a survey: known groups, populations and post-strata, area by area."""

import logging
import math
import numbers
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError, suggest
from gpusample.io.names import fold, quoted
from gpusample.io.table import Table
from gpusample.nsum.files import known
from gpusample.options import as_people

log = logging.getLogger(__name__)

GROUP = (
    *("group", "known group", "known population", "known popn", "subpopulation", "question"),
    *("variable", "column", "name", "grupo", "subpopulação", "subpoblación", "pergunta"),
    *("pregunta", "variável", "coluna", "columna", "nome", "nombre"),
)
STRATUM = ("stratum", "strata", "estrato", *GROUP)
POPULATION = (
    *("population size", "total population", "population", "população total", "população"),
    *("población total", "población", "inhabitants", "habitantes", "N"),
)
SIZE = (
    *("size", "known size", "group size", "tamanho", "tamaño", "count", "people", "pessoas"),
    *("personas", "total", *POPULATION),
)
AREA = (
    *("area", "city", "region", "district", "province", "state", "cidade", "município", "capital"),
    *("região", "ciudad", "región", "distrito", "provincia", "estado"),
)

# Opens a path or a data frame, which messages call by the second argument.
Opener = Callable[[Any, str], Table]


@dataclass(frozen=True)
class Areas:
    """The column that splits the survey, and its labels. Without one there is a single area."""

    column: str | None
    labels: Sequence[str]

    def __len__(self) -> int:
        return len(self.labels)

    def within(self, area: int) -> str:
        return f" in {quoted(self.labels[area])}" if self.column else ""

    def column_of(self, table: Table, taken: Sequence[str | None] = ()) -> str | None:
        found = table.find([self.column, *AREA]) if self.column else None
        return None if found in taken else found

    def rows_of(self, table: Table, column: str | None) -> list[list[int]]:
        """The rows of `table` that are about each area: all of them, without a column."""
        if column is None:
            return [list(range(len(table)))] * len(self)
        names = _names(table, column)
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            rows.setdefault(fold(name), []).append(row)
        for label in self.labels:
            if fold(label) not in rows:
                raise InputError(
                    f"{table.name}, column {quoted(column)}, lacks the survey's area "
                    f"{quoted(label)}. Add it, or correct its spelling. {suggest(label, names)}"
                )
        if unused := rows.keys() - set(map(fold, self.labels)):
            first = quoted(names[min(rows[key][0] for key in unused)])
            log.info("%s: areas with no respondent, such as %s, are left out.", table.name, first)
        return [rows[fold(label)] for label in self.labels]


def _names(table: Table, column: str) -> list[str]:
    names = table.ids(column).to_pylist()
    if None in names:
        place = table.place(column, names.index(None))
        raise InputError(f"{place} is empty. Fill it in, or delete the row.")
    return names


def _open(open_table: Opener, source: Any, name: str, key: str) -> Table:
    """A mapping from names to sizes is a table of two columns."""
    if isinstance(source, Mapping) and all(isinstance(v, numbers.Real) for v in source.values()):
        import pyarrow as pa

        source = pa.table({key: list(map(str, source)), "size": list(map(float, source.values()))})
    table = open_table(source, name)
    if len(table) == 0:
        raise InputError(f"{table.name} has no rows. Give a name and a size in each.")
    return table


def _column(table: Table, what: str, usual: Sequence[str], taken: Sequence[str | None]) -> str:
    """The first with a usual name, or else the only one that is left."""
    for name in usual:
        if (found := table.find([name])) and found not in taken:
            return found
    left = [column for column in table.columns if column not in taken]
    if len(left) != 1:
        raise InputError(f"{table.name} has no column of {what}. Name it '{usual[0]}'.")
    return left[0]


def _name_and_size(
    table: Table, usual: Sequence[str], area: str | None, sizes: Sequence[str] = SIZE
) -> tuple[str, str]:
    skipped = [area, *(["column 1"] if _numbers_its_rows(table) else [])]
    others = [column for column in table.columns if column not in skipped]
    if any(re.fullmatch(r"\d[\d., ]*", column) for column in others) and not table.find(usual):
        raise InputError(f"{table.name} has no header. Add a first row: {usual[0]},size.")
    if len(others) == 2 and not table.find([*usual, *sizes]):
        return others[0], others[1]
    name = table.find(usual) or _column(table, "names", usual, [*skipped, table.find(sizes)])
    return name, _column(table, "sizes", sizes, [*skipped, name])


def _numbers_its_rows(table: Table) -> bool:
    """As R and pandas do, in a first column without a title."""
    if table.columns[0] != "column 1" or len(table.columns) < 3:
        return False
    return all(cell and cell.isdecimal() for cell in table.text("column 1").to_pylist())


def _checked(table: Table, column: str, rows: Sequence[int], sizes: HostArray) -> HostArray:
    if (wrong := ~(sizes[rows] > 0)).any():
        row = rows[int(wrong.argmax())]
        found = "is empty" if np.isnan(sizes[row]) else f"is {sizes[row]:.0f}"
        raise InputError(f"{table.place(column, row)} {found}. Give a number of people above 0.")
    return sizes[rows]


def _refuse_repeats(table: Table, rows: Sequence[int], keys: Sequence[Any], cure: str) -> None:
    first: dict[Any, int] = {}
    for row in rows:
        if first.setdefault(keys[row], row) != row:
            raise InputError(
                f"{table.name}: rows {table.row_number(first[keys[row]])} and "
                f"{table.row_number(row)} give a size for the same thing. {cure}"
            )


def _repeat_cure(areas: Areas) -> str:
    if areas.column:
        return f"Remove one, or put their areas in a column {quoted(areas.column)}."
    return "Remove one, or pass --by if they are of different areas."


@dataclass(frozen=True, eq=False)
class KnownSizes:
    table: Table
    names: list[str]
    size: HostArray  # [areas, groups]; NaN where an area has none
    by_area: bool
    population: HostArray | None  # [areas], if the file has a column for it
    shares: bool  # `size` is still to be multiplied by the population


def open_known(open_table: Opener, source: Any, by: str | None) -> Table:
    """With a row for each group, or for each area and group, however the file has them."""
    table = _open(open_table, source, "the table of known sizes", "group")
    area = table.find([by, *AREA]) if by else None
    if table.find([*GROUP, SIZE[0]]) or not known.is_across(table, area):
        return table
    return known.turned_down(table, [*filter(None, (area, table.find(POPULATION)))])


def read_known(table: Table, areas: Areas, population: bool) -> KnownSizes:
    """A row for each group, or for each area and group; or with a column for each area."""
    area = areas.column_of(table)
    wide = [table.find([label]) for label in areas.labels] if areas.column and not area else []
    if wide and all(wide):
        name, columns = _column(table, "names", GROUP, wide), [str(column) for column in wide]
    else:
        name, column = _name_and_size(table, GROUP, area, _size_names(table, area))
        columns = [column] * len(areas)
        log.info("%s: groups from %s, sizes from %s.", table.name, quoted(name), quoted(column))
    names, rows_of = _names(table, name), areas.rows_of(table, area)
    keys = [fold(each) for each in names]
    spelled = {keys[row]: names[row] for rows in rows_of for row in rows}
    place = {key: group for group, key in enumerate(spelled)}
    values, shares = known.read_sizes(table, list(dict.fromkeys(columns)))
    size = np.full((len(areas), len(place)), np.nan)
    for sizes, column, rows in zip(size, columns, rows_of, strict=True):
        _refuse_repeats(table, rows, keys, _repeat_cure(areas))
        if area or len(values) > 1:  # an area need not know every group's size
            rows = [row for row in rows if not np.isnan(values[column][row])]
        sizes[[place[keys[row]] for row in rows]] = _checked(table, column, rows, values[column])
    total = table.find(POPULATION) if population else None
    people = _one_each(table, total, rows_of) if total and total not in values else None
    by_area = bool(area) or len(values) > 1
    return KnownSizes(table, list(spelled.values()), size, by_area, people, shares)


def _size_names(table: Table, area: str | None) -> Sequence[str]:
    """Beside a share, 'population' is the whole, unless it differs from one group to the next."""
    shares = (*known.SHARE, *known.PERCENT, *known.EITHER)
    if (total := table.find(POPULATION)) is not None:
        areas = len(table.text(area).unique()) if area else 1
        if len(table.text(total).drop_null().unique()) <= areas < len(table):
            return (*SIZE[: -len(POPULATION)], *shares, *POPULATION)
    return (*SIZE, *shares)


def _one_each(table: Table, column: str, rows_of: list[list[int]]) -> HostArray:
    """Each area's value, which any or all of its rows may give."""
    values, found = table.whole_numbers(column), []
    for rows in rows_of:
        rows = [row for row in rows if not np.isnan(values[row])] or rows
        given = _checked(table, column, rows, values)
        if (other := given != given[0]).any():
            raise InputError(
                f"{table.place(column, rows[int(other.argmax())])} differs from row "
                f"{table.row_number(rows[0])}. Give one number for each area."
            )
        found.append(given[0])
    return np.array(found)


def read_people(open_table: Opener, source: Any, areas: Areas, flag: str) -> HostArray:
    """A number of people, or a table with one for each area. The result has one, or one each."""
    source = as_people(source)
    if isinstance(source, numbers.Real):
        if not 1 <= float(source) < math.inf or float(source) % 1:
            raise InputError(f"{flag} is {source:g}. Give a whole number of people, 1 or more.")
        return np.array([float(source)])
    if areas.column is None:
        given = quoted(source) if isinstance(source, str | os.PathLike) else "a table"
        raise InputError(f"{flag} is {given}. Give a number, or pass --by with a file of areas.")
    table = _open(open_table, source, f"the table of {flag}", areas.column)
    area, column = _name_and_size(table, [areas.column, *AREA], None)
    return _one_each(table, column, areas.rows_of(table, area))


@dataclass(frozen=True, eq=False)
class StrataSizes:
    table: Table
    keys: list[tuple[str, ...]]  # each stratum's folded labels
    size: HostArray  # [areas, strata]; 0 where an area has none


def read_strata(
    open_table: Opener, source: Any, areas: Areas, columns: Sequence[str]
) -> StrataSizes:
    """A column for each variable that makes the strata, and a size, which may be a share."""
    table = _open(open_table, source, "the table of strata sizes", columns[0])
    area = areas.column_of(table, [table.find([column]) for column in columns])
    if len(columns) == 1:
        name, column = _name_and_size(table, [*columns, *STRATUM], area)
        named = [name]
    else:
        named = [table.column(each) for each in columns]
        column = _column(table, "sizes", SIZE, [area, *named])
    if len(areas) > 1 and not area:
        log.info("%s has no column of areas, so every area has the same strata.", table.name)
    try:
        values = table.whole_numbers(column)
    except InputError:
        values = table.numbers(column)
    keys = list(zip(*(map(fold, _names(table, each)) for each in named), strict=True))
    place = {key: stratum for stratum, key in enumerate(sorted(set(keys)))}
    size = np.zeros((len(areas), len(place)))
    for sizes, rows in zip(size, areas.rows_of(table, area), strict=True):
        _refuse_repeats(table, rows, keys, _repeat_cure(areas))
        rows = [row for row in rows if values[row] != 0]
        sizes[[place[keys[row]] for row in rows]] = _checked(table, column, rows, values)
    return StrataSizes(table, list(place), size)
