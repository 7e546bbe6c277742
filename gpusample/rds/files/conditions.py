"""Whom an outcome is estimated among (--where), and which of its answers is shown (--level)."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError, blamed_on, suggest
from gpusample.io.names import quoted
from gpusample.io.table import Table
from gpusample.options import as_number
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.sites import column_and_value

_SIGNS = re.compile(r"!=|>=|<=|==?|>|<")
_ORDERS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True, eq=False)
class Condition:
    outcome: str | None  # None: it is for every outcome
    column: str
    sign: str
    value: str
    met: HostArray  # bool. Somebody who did not answer meets no condition.


def read_condition(
    table: Table, text: str, read: Callable[[str, bool], Outcome], outcomes: Sequence[str]
) -> Condition:
    """[OUTCOME:]COL=VALUE, or with another sign. `read` gives a column as numbers or as labels."""
    with blamed_on(f"--where {quoted(text)}"):
        outcome, column, sign, value = _parsed(table, text)
        if outcome and outcome not in outcomes:
            raise InputError(f"{quoted(outcome)} is not analysed. Pass it to --outcome as well.")
        answers = read(column, sign in _ORDERS)
        if answers.values is None:
            place = answers.place_of(value)
            value, holds = answers.labels[place], np.arange(answers.levels) == place
        else:
            holds = _ORDERS.get(sign, operator.eq)(answers.values, as_number(column, value))
        met = np.append(~holds if sign == "!=" else holds, False)[answers.level]
    return Condition(outcome, column, sign, value, met)


def _parsed(table: Table, text: str) -> tuple[str | None, str, str, str]:
    """Names may hold signs and colons too, so each way of splitting is tried."""
    if not (signs := list(_SIGNS.finditer(text))):
        raise InputError("write a condition like hiv=positive, age>=25 or aware:hiv=positive.")
    for sign in signs:
        left, rest = text[: sign.start()], (sign[0].replace("==", "="), text[sign.end() :].strip())
        for colon in (found.start() for found in re.finditer(":", left)):
            outcome, column = table.find([left[:colon]]), table.find([left[colon + 1 :]])
            if outcome and column and left.strip() not in table.columns:
                return outcome, column, *rest
        if column := table.find([left]):
            return None, column, *rest
    for name in text[: signs[0].start()].split(":"):
        table.column(name)
    raise InputError("name one outcome at most before the column.")


def among(outcome: Outcome, conditions: Sequence[Condition]) -> Outcome:
    """All the conditions must hold, but of several with = on one column, any one will do."""
    clauses: dict[object, list[Condition]] = {}
    for each in conditions:
        if each.outcome in (None, outcome.name):
            key = (each.outcome, each.column) if each.sign == "=" else each
            clauses.setdefault(key, []).append(each)
    if not clauses:
        return outcome
    met = np.all([np.any([c.met for c in any_of], axis=0) for any_of in clauses.values()], axis=0)
    text = " and ".join(
        f"{any_of[0].column}{any_of[0].sign}{' or '.join(c.value for c in any_of)}"
        for any_of in clauses.values()
    )
    if not (met & (outcome.level >= 0)).any():
        who = f"who answered {quoted(outcome.name)} " if met.any() else ""
        raise InputError(f"Nobody {who}meets the condition {quoted(text)}. Correct --where.")
    return replace(outcome, among=met, condition=text)


def with_levels(table: Table, outcomes: Sequence[Outcome], texts: Sequence[str]) -> list[Outcome]:
    """VALUE is for each outcome that has that answer, and OUTCOME=VALUE overrules it for one."""
    general: dict[str, list[str]] = {}
    own: dict[str, list[str]] = {}
    by_name = {outcome.name: outcome for outcome in outcomes}
    for text in texts:
        having = {o.name: at for o in outcomes if (at := o.find(text)) is not None}
        for name, place in having.items():
            general.setdefault(name, []).append(by_name[name].labels[place])
        if having:
            continue
        with blamed_on(f"--level {quoted(text)}"):
            if "=" not in text:
                labels = [quoted(label)[1:-1] for o in outcomes for label in o.labels]
                raise InputError(f"no outcome has that answer. {suggest(text, labels)}")
            name, value = column_and_value(table, text)
            if name not in by_name:
                raise InputError(f"{quoted(name)} is not analysed. Pass it to --outcome as well.")
            own.setdefault(name, []).append(by_name[name].labels[by_name[name].place_of(value)])
    return [replace(o, shown=tuple((general | own).get(o.name, ()))) for o in outcomes]
