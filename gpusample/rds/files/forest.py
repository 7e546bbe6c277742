"""Who recruited whom, from a survey's recruiter column or its coupons."""

import logging
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError
from gpusample.io.arrow import from_numpy
from gpusample.io.columns import EMPTY
from gpusample.io.names import quoted
from gpusample.io.table import Table
from gpusample.rds.files.checks import RowChecks
from gpusample.rds.files.columns import Columns

log = logging.getLogger(__name__)

NOBODY = {"0", "-1", "-", "seed", "semente", "semilla", "na", "none"}

Codes = Sequence[str | None]


@dataclass(frozen=True, eq=False)
class Forest:
    """People wave by wave, in an order that the order of the file's rows does not affect."""

    row: HostArray  # each person's place in the table
    recruiter: HostArray  # a place in this order, or -1
    wave: HostArray
    ids: list[str] | None


def read_forest(table: Table, columns: Columns, checks: RowChecks) -> Forest:
    ids = _ids(table, columns.id, checks) if columns.id else None
    names: Sequence[object]
    if columns.recruiter and ids:
        recruiter, names = _by_recruiter(table, columns.recruiter, ids, checks), ids
    else:
        recruiter = _by_coupon(table, str(columns.coupon), columns.coupons, checks)
        held = (table.ids(str(c)).to_pylist() for c in (columns.coupon, *columns.coupons))
        # Where the coupons are blank too, the rest of the row tells people apart.
        rest = (column.to_pylist() for column in table.cells.data.columns)
        names = ids or list(zip(*held, *rest, strict=True))
    keys = [(len(text), text) for text in (str(name).casefold() for name in names)]

    recruits: dict[int, list[int]] = defaultdict(list)
    for row in sorted(range(len(table)), key=lambda row: (keys[row], str(names[row]))):
        recruits[recruiter[row]].append(row)
    starters = recruits.pop(-1, [])
    unused = _unused(table, columns, [row for row in starters if row not in recruits])
    checks.warn(unused, "nothing but an id or coupons is filled in, so the row is left out.")
    order = [row for row in starters if row not in unused]
    by, wave = [-1] * len(order), [0] * len(order)
    for place, row in enumerate(order):  # which grows as it is read
        for recruit in recruits.get(row, ()):
            order.append(recruit)
            by.append(place)
            wave.append(wave[place] + 1)
    if len(order) + len(unused) < len(table):
        raise _cycle(recruiter, min(set(range(len(table))) - {*order, *unused}), ids, checks)
    if len(order) > 1 and wave[-1] == 0:
        checks.warn(order, "nobody has a recruiter. Check that the right columns are used.")
    return Forest(
        np.array(order, np.int64),
        np.array(by, np.int32),
        np.array(wave, np.int32),
        [ids[row] for row in order] if ids else None,
    )


def _unused(table: Table, columns: Columns, rows: list[int]) -> set[int]:
    """Those of `rows` that were numbered in advance, and never filled in."""
    prepared = {columns.id, *columns.coupons}
    for name, cells in zip(table.columns, table.cells.data.columns, strict=True):
        if rows and name not in prepared:
            found = cells.take(from_numpy(np.array(rows))).to_pylist()
            blank = (cell is None or str(cell).strip() in EMPTY for cell in found)
            rows = list(compress(rows, blank))
    return set(rows)


def _ids(table: Table, column: str, checks: RowChecks) -> list[str]:
    ids = table.ids(column).to_pylist()
    if None in ids:
        raise InputError(
            f"{table.place(column, ids.index(None))}: the id is missing. Fill it in, or remove "
            "the row."
        )
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if first.setdefault(name, row) != row:
            raise InputError(
                f"{table.name}, {checks.rows([first[name], row])}: the id {quoted(name)} is "
                "repeated. Give each respondent one row and an id of their own."
            )
    return ids


def _loosely(code: str) -> str:
    """A code without what retyping or a spreadsheet changes: case, spaces and leading zeros."""
    return "".join(code.casefold().split()).lstrip("0") or "0"


def _match(table: Table, column: str, known: Collection[str], checks: RowChecks) -> Codes:
    """The column's codes, spelt as in `known` if they are there, and None if they mean nobody."""
    codes, answers = table.ids(column).to_pylist(), table.labels(column).to_pylist()
    spellings: dict[str, list[str]] = defaultdict(list)
    retyped = []
    for row, code in enumerate(codes):
        if code is None or code in known:
            continue
        if answers[row] is None or _loosely(code) in NOBODY:
            codes[row] = None
            continue
        if not spellings:
            for each in known:
                spellings[_loosely(each)].append(each)
        if len(meant := spellings.get(_loosely(code), [])) > 1:
            raise InputError(
                f"{table.place(column, row)}: {quoted(code)} could be {quoted(meant[0])} or "
                f"{quoted(meant[1])}. Spell it exactly."
            )
        if meant:
            codes[row] = meant[0]
            retyped.append(row)
    if retyped:
        log.info(
            "%s, %s: %s is matched without regard to case, spaces or leading zeros.",
            *(table.name, checks.rows(retyped), quoted(column)),
        )
    return codes


def _by_recruiter(table: Table, column: str, ids: list[str], checks: RowChecks) -> list[int]:
    row_of: dict[str | None, int] = {name: row for row, name in enumerate(ids)}
    codes = _match(table, column, set(ids), checks)
    checks.warn(
        (row for row, code in enumerate(codes) if code and code not in row_of),
        "the recruiter is not in the file, so the respondent starts a chain.",
    )
    return [row_of.get(code, -1) for code in codes]


def _givers(table: Table, columns: Sequence[str]) -> dict[str, set[int]]:
    givers: dict[str, set[int]] = defaultdict(set)
    declared = set()
    for column in columns:
        cells = zip(table.ids(column).to_pylist(), table.labels(column).to_pylist(), strict=True)
        for row, (code, answer) in enumerate(cells):
            if code is not None and _loosely(code) not in NOBODY:
                givers[code].add(row)
                if answer is None:
                    declared.add(code)
    # A missing code that only one person holds is a coupon that happens to have that number.
    return {code: rows for code, rows in givers.items() if code not in declared or len(rows) == 1}


def _by_coupon(table: Table, own: str, given: Sequence[str], checks: RowChecks) -> list[int]:
    givers = _givers(table, given)
    redeemers: dict[str, list[int]] = defaultdict(list)
    for row, code in enumerate(_match(table, own, givers, checks)):
        if code is not None:
            redeemers[code].append(row)

    recruiter = [-1] * len(table)
    for code, rows in redeemers.items():
        if len(holders := givers.get(code, {-1})) > 1:
            raise InputError(
                f"{table.place(own, rows[0])}: the coupon {quoted(code)} was given to more than "
                f"one person ({checks.rows(holders)}), so the recruiter is unknown. Correct "
                "their coupons, or pass the code to --missing if it means no coupon."
            )
        for row in rows:
            recruiter[row] = min(holders)

    unknown = [[row] for code, rows in redeemers.items() if code not in givers for row in rows]
    twice = [rows for code, rows in redeemers.items() if code in givers and len(rows) > 1]
    shared = [rows for rows in givers.values() if len(rows) > 1]
    for groups, trouble in (
        (unknown, "redeemed but given to nobody. Each such respondent starts a chain"),
        (twice, "redeemed more than once. Each such respondent counts as the giver's recruit"),
        (shared, "given to more than one person, and never redeemed"),
    ):
        coupons = "1 coupon was" if len(groups) == 1 else f"{len(groups):,} coupons were"
        checks.warn((row for rows in groups for row in rows), f"{coupons} {trouble}.")
    return recruiter


def _cycle(recruiter: list[int], row: int, ids: list[str] | None, checks: RowChecks) -> InputError:
    """The circle that is found by following the recruiters of a row that no seed leads to."""
    path: dict[int, int] = {}
    while row not in path:
        path[row] = len(path)
        row = recruiter[row]
    circle = sorted(list(path)[path[row] :])
    named = ", ".join(quoted(ids[row]) for row in circle[:12]) if ids else ""
    what = "is their own recruiter" if len(circle) == 1 else "recruited each other in a circle"
    who = f"{'id' if len(circle) == 1 else 'ids'} {named}" if ids else "the respondent(s)"
    return InputError(
        f"{checks.table.name}, {checks.rows(circle)}: {who} {what}. Correct the recruiter or "
        "the coupon; a seed's is left blank."
    )
