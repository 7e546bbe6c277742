"""Reading a real RDS survey from a file or a data frame."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError, suggest
from gpusample.io.names import quoted
from gpusample.io.table import Table, read_table
from gpusample.methods.columns import columns_of_file
from gpusample.options import Names, Reading, as_names
from gpusample.rds.files.checks import RowChecks
from gpusample.rds.files.columns import Columns, find_columns
from gpusample.rds.files.forest import read_forest
from gpusample.rds.files.outcomes import Outcome, read_classes, read_outcome
from gpusample.rds.files.rdsat import is_rdsat, read_rdsat
from gpusample.rds.files.survey import Survey
from gpusample.rds.files.times import read_times
from gpusample.rds.options import Answers, ChainColumns

MISSING_DEGREE_RULES = ("median", "max", "drop")
DEGREE_RANGE = (1e-3, 1e10)

USUAL_COLUMNS, AS_FOUND, DETECTED = ChainColumns(), Answers(), Reading()


def read_survey(
    source: Any,
    outcomes: Names,
    chain_columns: ChainColumns = USUAL_COLUMNS,
    answers: Answers = AS_FOUND,
    reading: Reading = DETECTED,
) -> Survey:
    """Read a file or a data frame, as docs/rds-surveys.md describes."""
    named, missing_degree = chain_columns, chain_columns.missing_degree
    if missing_degree not in MISSING_DEGREE_RULES:
        offer = suggest(str(missing_degree), MISSING_DEGREE_RULES)
        raise InputError(f"There is no rule {quoted(missing_degree)} for missing degrees. {offer}")
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    given = Columns(named.id, named.degree, named.recruiter, named.coupon, _distinct(named.coupons))
    if path and is_rdsat(path):
        cells, fixed = read_rdsat(path, reading.encoding)
        table = replace(
            read_table(cells.data, reading.missing, decimal=reading.decimal, name=path.name),
            cells=cells,
            date_order=named.date_order,
        )
        given = replace(fixed, **{role: name for role, name in vars(given).items() if name})
    else:
        table = read_table(source, **reading.keywords(), date_order=named.date_order)
    if len(table) == 0:
        raise InputError(f"{table.name} has no respondents. It needs a row for each.")

    wanted = list(dict.fromkeys(table.column(name) for name in as_names(outcomes)))
    by = table.column(answers.by) if answers.by else None
    kinds = _kinds(table, [*wanted, by], answers)
    columns, checks = find_columns(table, given), RowChecks(table)
    chains = read_forest(table, columns, checks)
    reported = table.numbers(str(columns.degree))
    repaired = _repair_degrees(str(columns.degree), reported, chains.row, missing_degree, checks)

    def outcome(column: str) -> Outcome:
        kind = kinds.get(column)
        if kind is None or isinstance(kind, bool):
            found = read_outcome(table, column, checks, kind)
        else:
            found = read_classes(table, column, checks, kind)
        return replace(found, level=found.level[chains.row])

    read = {name: outcome(name) for name in dict.fromkeys([*wanted, by]) if name}
    if by and read[by].values is not None:
        raise InputError(
            f"{table.name}: {quoted(by)} is a number, and subgroups need classes. Cut it with "
            "--cut, or pass it to --categorical."
        )
    return Survey(
        table.name,
        path,
        columns,
        np.array([table.row_number(row) for row in chains.row]),
        chains.ids,
        chains.recruiter,
        chains.wave,
        reported[chains.row],
        repaired,
        (reported[chains.row] > 0) | (missing_degree != "drop"),
        tuple(read[name] for name in wanted),
        read[by] if by else None,
        *columns_of_file(table, chains.row),
        read_times(table.column(named.date), chains, checks) if named.date else None,
    )


def _distinct(names: Names) -> list[str]:
    return list(dict.fromkeys(as_names(names)))


def _kinds(
    table: Table, used: Sequence[str | None], answers: Answers
) -> dict[str, bool | Sequence[float]]:
    """What was said of each column: whether it is numeric, or its cut points."""
    kinds: dict[str, bool | Sequence[float]] = {}
    said: list[tuple[str, bool | Sequence[float]]] = list((answers.cuts or {}).items())
    said += [(name, True) for name in _distinct(answers.numeric)]
    said += [(name, False) for name in _distinct(answers.categorical)]
    for name, kind in said:
        if (column := table.column(name)) not in used:
            raise InputError(f"{quoted(column)} is not analysed. Pass it to --outcome as well.")
        if column in kinds:
            raise InputError(
                f"Give {quoted(column)} only one of --numeric, --categorical and --cut."
            )
        kinds[column] = kind
    return kinds


def _repair_degrees(
    column: str, reported: HostArray, rows: HostArray, rule: str, checks: RowChecks
) -> HostArray:
    """The degrees of these rows, with none missing."""
    table, (least, most) = checks.table, DEGREE_RANGE
    if (wrong := np.flatnonzero((reported != 0) & ((reported < least) | (reported > most)))).size:
        value = f"{reported[wrong[0]]:.15g}"
        raise InputError(
            f"{table.place(column, wrong[0])}: nobody knows {value} people. Correct the cell, or "
            f"pass --missing={value} if it stands for no answer."
        )
    checks.check_for_codes(column, reported)
    reported = reported[rows]
    if not (known := reported > 0).any():
        raise InputError(
            f"{table.name}, column {quoted(column)} has no degree above 0. Name the column of "
            "network sizes with --degree."
        )
    filler = float(reported[known].max() if rule == "max" else np.median(reported[known]))
    cure = {
        "median": f"takes the median, {filler:g}",
        "max": f"takes the maximum, {filler:g}",
        "drop": "counts only in recruitments",
    }[rule]
    checks.warn(
        rows[~known],
        f"the degree is missing or 0 for {(~known).sum():,} of {len(known):,}. Each {cure}; "
        "--missing-degree changes that.",
    )
    return np.where(known, reported, filler)
