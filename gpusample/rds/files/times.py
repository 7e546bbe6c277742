"""When each respondent was interviewed."""

import logging
from dataclasses import dataclass

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.rds.files.checks import RowChecks
from gpusample.rds.files.forest import Forest

log = logging.getLogger(__name__)

_FIRST_YEAR = 1500  # a smaller number is no date, in any spelling
_LONGEST_GAP = 366  # days with no interview, after which a few further dates look like slips


@dataclass(frozen=True, eq=False)
class Times:
    """Nobody's time is missing, or before their recruiter's."""

    value: HostArray  # float64: days since 1970, or else the file's own numbers
    calendar: bool  # whether they are days since 1970


def read_times(column: str, chains: Forest, checks: RowChecks) -> Times:
    """A time that is missing, or before the recruiter's, becomes the recruiter's."""
    given, calendar = _as_given(column, checks)
    value = given[chains.row]
    if (missing := np.isnan(value)).all():
        raise InputError(
            f"{checks.table.name}, column {quoted(column)} has no dates. Choose another for --date."
        )
    if calendar:
        checks.warn(
            chains.row[_strays(value)],
            f"{quoted(column)} is over a year away from the other dates. Check the year.",
        )
    earliest = np.where(missing, np.inf, value)
    recruits = np.flatnonzero(chains.recruiter >= 0)
    for person in recruits[::-1]:
        above = chains.recruiter[person]
        earliest[above] = min(earliest[above], earliest[person])
    earliest[np.isinf(earliest)] = np.nanmin(value)
    value = np.where(missing & (chains.recruiter < 0), earliest, value)
    for person in recruits:
        value[person] = np.fmax(value[person], value[chains.recruiter[person]])

    checks.warn(
        chains.row[missing],
        f"{quoted(column)} is missing. A recruit takes the recruiter's, and a seed the earliest "
        "of the chain.",
    )
    checks.warn(
        chains.row[value > given[chains.row]],
        f"{quoted(column)} is earlier than the recruiter's, so the recruiter's is used.",
    )
    return Times(value, calendar)


def _as_given(column: str, checks: RowChecks) -> tuple[HostArray, bool]:
    """The column as days, or as numbers if it counts days or interviews from the start."""
    table = checks.table
    try:
        numbers = table.numbers(column)
    except InputError:
        numbers = np.array([])
    if (numbers < _FIRST_YEAR).any() and not (numbers > 100 * _FIRST_YEAR).any():
        log.info("%s holds numbers, which give the order of recruitment.", quoted(column))
        return numbers, False
    days = table.dates(column)
    return np.where(np.isnat(days), np.nan, days.astype(np.int64)), True


def _strays(days: HostArray) -> HostArray:
    """Those in a spell of fieldwork that is far from the rest, and has under 1% of the people."""
    ordered = np.sort(days[~np.isnan(days)])
    starts = ordered[1:][np.diff(ordered) > _LONGEST_GAP]
    spell = np.searchsorted(starts, days, side="right")
    sizes = np.bincount(spell[~np.isnan(days)])
    return ~np.isnan(days) & (sizes[spell] <= max(1, len(ordered) // 100)) & (len(starts) > 0)
