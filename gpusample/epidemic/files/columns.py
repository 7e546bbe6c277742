"""The columns of a table of cases, and views of its rows that still name the user's cells."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pyarrow as pa

from gpusample.arrays import HostArray
from gpusample.errors import InputError
from gpusample.io.arrow import from_numpy
from gpusample.io.names import quoted
from gpusample.io.table import Table

YEAR_NAMES = ("year", "ano", "anio")
MONTH_NAMES = ("month", "mes")
WEEK_NAMES = ("week", "semana", "se", "sem", "epiweek", "yearweek", "isoweek", "wk")
QUARTER_NAMES = ("quarter", "trimestre")
DAY_NAMES = ("day", "dia")
DATE_NAMES = ("date", "data", "fecha", "time", "tempo", "tiempo", "period", "periodo")
TIME_NAMES = (
    *(*DATE_NAMES, *YEAR_NAMES, *MONTH_NAMES, *WEEK_NAMES[:2]),
    *(*QUARTER_NAMES, *DAY_NAMES, "t"),
)
CASE_NAMES = ("cases", "casos", "new_cases", "casos_novos", "incidence", "incidencia", "count")
CASE_WORDS = ("cases", "casos", "frequencia", "notificacoes", "confirmed", "confirmados")
PLACE_NAMES = (
    *("place", "city", "municipality", "town", "district", "area", "region", "state", "country"),
    *("local", "lugar", "cidade", "ciudad", "municipio", "regiao", "estado", "uf", "pais"),
)
PLACE_WORDS = (*PLACE_NAMES, "county", "province", "provincia", "location", "capital", "bairro")
POPULATION_NAMES = ("population", "pop", "populacao", "poblacion", "inhabitants", "habitantes")


def words_of(name: str) -> list[str]:
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", name))
    return re.findall(r"[a-z]+|\d+", "".join(c for c in spaced if c.isascii()).lower())


def with_word(table: Table, words: Iterable[str]) -> list[str]:
    """The columns with one of these words in their name, as 'Ano Diagnóstico' has 'ano'."""
    return [name for name in table.columns if not set(words).isdisjoint(words_of(name))]


def named(table: Table, names: Iterable[str], words: Iterable[str] = ()) -> str | None:
    """The column with a usual name, or else the only one with such a word."""
    alike = with_word(table, words or names)
    return table.find(names) or (alike[0] if len(alike) == 1 else None)


def time_column(table: Table) -> str | None:
    kinds = (YEAR_NAMES, WEEK_NAMES, MONTH_NAMES, DATE_NAMES, QUARTER_NAMES)
    return table.find(TIME_NAMES) or next(filter(None, (named(table, k) for k in kinds)), None)


def refuse_empty(table: Table, column: str, empty: HostArray) -> None:
    if empty.any():
        raise InputError(f"{table.place(column, int(empty.argmax()))} is empty. Fill it in.")


@dataclass(frozen=True, eq=False, kw_only=True)
class View(Table):
    """Row i comes from row `rows[i]` of `origin`, and `headings` has the column of a moved cell."""

    origin: Table
    rows: HostArray
    headings: Mapping[str, HostArray] = field(default_factory=dict)

    def row_number(self, index: int) -> int:
        return self.origin.row_number(int(self.rows[index]))

    def place(self, name: str, index: int) -> str:
        column = self.headings[name][index] if name in self.headings else name
        if column not in self.origin.columns:
            return f"{self.name}, row {self.row_number(index)}, {quoted(column)}"
        return self.origin.place(str(column), int(self.rows[index]))


def view_of(
    table: Table,
    rows: HostArray,
    data: pa.Table | None = None,
    headings: Mapping[str, HostArray] | None = None,
) -> Table:
    """Some rows of a table, or else `data`, whose rows come from those."""
    stored = {} if data is not None else {at: v[rows] for at, v in table.cells.stored.items()}
    data = table.cells.data.take(from_numpy(rows.astype(np.int64))) if data is None else data
    same: dict[str, Any] = {each.name: getattr(table, each.name) for each in fields(Table)}
    same["cells"] = replace(table.cells, data=data, stored=stored)
    return View(**same, origin=table, rows=rows, headings=headings or {})
