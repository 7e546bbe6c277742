"""The size of the population behind each survey of a file."""

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from gpusample.errors import InputError, warn
from gpusample.io.names import fold, quoted
from gpusample.io.table import Table, read_table
from gpusample.options import as_people
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Place, Survey

_LARGEST = 1e15
_SIZE_NAMES = """size population_size population pse estimate tamanho população tamaño población
    n"""


def population_sizes(survey: Survey, given: Any) -> dict[Place, float]:
    """From a number, a mapping of sites to numbers, or a table. Empty if nothing is given."""
    if (given := as_people(given)) is None:
        return {}
    sizes: dict[Place, Any]
    if isinstance(given, Real) or (isinstance(given, str) and not _names_a_file(given)):
        if isinstance(given, Real) and survey.sites and survey.sites.levels > 1:
            raise InputError(
                f"{survey.name} has {survey.sites.levels} sites, and one number cannot size them. "
                f"Give --population-size a file with the columns {quoted(survey.sites.name)} and "
                "'size'."
            )
        sizes = dict.fromkeys(survey.parts, given)
    else:
        sizes = _from_table(survey, given)
    for place, size in sizes.items():
        people = len(survey.parts[place])
        if not (isinstance(size, Real) and people <= float(size) <= _LARGEST):
            who = f"{survey.name}: {quoted(place)}" if str(place) else survey.name
            raise InputError(
                f"{who} has {people:,} respondents, so the population's size cannot be "
                f"{f'{size:,.15g}' if isinstance(size, Real) else size}. Correct --population-size."
            )
    return sizes


def _names_a_file(text: str) -> bool:
    return Path(text).suffix[1:2].isalpha() or os.path.isfile(text)  # noqa: PTH113 (any length)


def _from_table(survey: Survey, given: Any) -> dict[Place, float]:
    if not (first := survey.sites or survey.rounds):
        raise InputError(
            "--population-size is a table of sizes, but the survey has no sites. Name their column "
            "with --site, or give one number."
        )
    if isinstance(given, Mapping) and all(isinstance(v, Real | str) for v in given.values()):
        given = {first.name: list(map(str, given)), "size": list(map(as_people, given.values()))}
    table = read_table(given, name="the table of sizes")
    site, round_ = (
        table.find([each.name, usual]) if each else None
        for each, usual in ((survey.sites, "site"), (survey.rounds, "round"))
    )
    if not site and not (round_ and first is survey.rounds):
        unnamed = table.columns[0]
        site, round_ = (unnamed, round_) if survey.sites else (None, unnamed)
    others = [name for name in table.columns if name not in (site, round_)]
    column = others[0] if len(others) == 1 else table.find(_SIZE_NAMES.split())
    if column not in others:
        raise InputError(
            f"{table.name} needs the columns {quoted(first.name)} and 'size', with a row for each."
        )

    keys = zip(_keys(table, site, survey.sites), _keys(table, round_, survey.rounds), strict=True)
    row_of: dict[Place, int] = {}
    for row, key in enumerate(map(Place._make, keys)):
        if str(key) and row_of.setdefault(key, row) != row:
            raise InputError(
                f"{table.place(column, row)}: {quoted(key)} has a size already. Keep one row for "
                "each, or pass --round if the sizes are of several rounds."
            )
    numbers, sizes = _numbers(table, column), {}
    for place in survey.parts:
        key = Place(place.site if site else None, place.round if round_ else None)
        if key not in row_of or not numbers[row_of[key]] >= 0:
            raise InputError(
                f"{table.name} has no size for {quoted(key)}. Add it, spelt as in {survey.name}."
            )
        sizes[place] = float(numbers[row_of[key]])
    if survey.sites and survey.sites.levels > 1:
        unused = sorted({k.site for k in row_of if k.site} - {*survey.sites.labels})
        if unused:
            warn(
                f"{table.name}: {survey.name} has nobody at {', '.join(map(quoted, unused[:8]))}. "
                "Pooled estimates are of the surveyed sites alone."
            )
    return sizes


def _numbers(table: Table, column: str) -> Sequence[float]:
    """No population has 12.500 people, so such a point or comma groups digits."""
    people = [as_people(cell or "nan") for cell in table.ids(column).to_pylist()]
    if any(isinstance(each, str) for each in people):
        return table.numbers(column).tolist()
    return people


def _keys(table: Table, column: str | None, known: Outcome | None) -> list[str | None]:
    """A column's labels, spelt as in the survey if they are there but for case and accents."""
    if not (column and known):
        return [None] * len(table)
    spelt = {fold(label): label for label in known.labels}
    cells = (cell or "" for cell in table.ids(column).to_pylist())
    return [cell if cell in known.labels else spelt.get(fold(cell), cell) for cell in cells]
