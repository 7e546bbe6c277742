"""Files that hold several surveys: one for each site in each round."""

from dataclasses import dataclass, replace

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.io.table import Table
from gpusample.rds.files.checks import RowChecks
from gpusample.rds.files.outcomes import Outcome, read_outcome


@dataclass(frozen=True, eq=False)
class Division:
    """In the table's order."""

    sites: Outcome | None
    rounds: Outcome | None
    survey: HostArray  # a number for each row's survey; -1 for a row that is left out


def column_and_value(table: Table, text: str) -> tuple[str, str | None]:
    """COL or COL=VALUE. A column's name may itself hold an equals sign."""
    if "=" not in text or text.strip() in table.columns:
        return table.column(text), None
    column, _, value = text.partition("=")
    return table.column(column), value


def divide(checks: RowChecks, site: str | None, round_: str | None, degree: str) -> Division:
    table = checks.table
    sites, rounds = (_places(checks, text, degree) if text else None for text in (site, round_))
    if sites and rounds and sites.name == rounds.name:
        raise InputError(f"Give {quoted(sites.name)} to --site or to --round, but not to both.")
    survey = np.zeros(len(table), np.int64)
    for each in filter(None, (sites, rounds)):
        survey = np.where((survey < 0) | (each.level < 0), -1, survey * each.levels + each.level)
    if (survey < 0).all():
        raise InputError(f"{table.name}: nobody has both {site} and {round_}. Choose others.")
    return Division(sites, rounds, survey)


def _places(checks: RowChecks, text: str, degree: str) -> Outcome:
    table = checks.table
    column, chosen = column_and_value(table, text)
    found = read_outcome(table, column, checks, numeric=False)
    interviewed = np.array([cell is not None for cell in table.ids(degree).to_pylist()])
    if (lost := np.flatnonzero((found.level < 0) & interviewed)).size:
        raise InputError(
            f"{table.name}, {checks.rows(lost)}: {quoted(column)} is missing, so the respondent "
            "belongs to no survey. Fill it in, or remove the row."
        )
    checks.warn(
        np.flatnonzero(found.level < 0),
        f"{quoted(column)} and the degree are both missing, so the row is left out.",
    )
    if chosen is None:
        return found
    place = found.place_of(chosen)
    level = np.where(found.level == place, 0, -1).astype(np.int32)
    return replace(found, level=level, labels=(found.labels[place],))
