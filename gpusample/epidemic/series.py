"""A user's table of cases, as a regular series in time and a total for each place."""

import logging
import warnings
from dataclasses import dataclass

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import DataWarning, InputError
from gpusample.io.dates import month_number
from gpusample.io.limits import SURVEY
from gpusample.io.names import fold, quoted
from gpusample.io.table import Table

log = logging.getLogger(__name__)

YEAR_NAMES = ("year", "ano", "anio")
MONTH_NAMES = ("month", "mes")
TIME_NAMES = (
    *("date", "data", "fecha", "time", "tempo", "tiempo", "period", "periodo", *YEAR_NAMES),
    *(*MONTH_NAMES, "week", "semana", "quarter", "trimestre", "day", "dia", "t"),
)
CASE_NAMES = ("cases", "casos", "new_cases", "casos_novos", "incidence", "incidencia", "count")
PLACE_NAMES = (
    *("place", "city", "municipality", "town", "district", "area", "region", "state", "country"),
    *("local", "lugar", "cidade", "ciudad", "municipio", "regiao", "estado", "uf", "pais"),
)
POPULATION_NAMES = ("population", "pop", "populacao", "poblacion", "inhabitants", "habitantes")
DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Series:
    name: str
    times: HostArray  # numbers, or the first day of each period
    period: float  # its length in `unit`
    unit: str  # "year", or "period" where the file only numbers its periods
    cases: HostArray
    place_cases: HostArray | None = None
    place_population: HostArray | None = None

    @property
    def dated(self) -> bool:
        return self.times.dtype.kind == "M"


def read_series(
    table: Table,
    time: str | None,
    cases: str | None,
    place: str | None,
    population: str | None,
    fill_zeros: bool,
) -> Series:
    if len(table) == 0:
        raise InputError(f"{table.name} has no rows. Give a row of cases for each period.")
    time = _required(table, time, TIME_NAMES, "time")
    cases = _required(table, cases, CASE_NAMES, "cases")
    place = table.column(place) if place else table.find(PLACE_NAMES)
    population = table.column(population) if population else table.find(POPULATION_NAMES)
    chosen = dict(time=time, cases=cases, place=place, population=population if place else None)
    echo = (f"{role} {quoted(column)}" for role, column in chosen.items() if column)
    log.info("%s: %s.", table.name, ", ".join(echo))

    counts = _counts(table, cases, least=0)
    moments = _moments(table, time)
    times, period, when = _grid(table, time, moments)
    names, where = _places(table, place)
    _check_complete(table, times, when, names, where, fill_zeros)
    if not counts.any():
        raise InputError(f"{table.name}: every count in {quoted(cases)} is 0. Nothing can be fit.")

    in_years = moments.dtype.kind == "M" or fold(time) in YEAR_NAMES or moments.min() >= 1500
    people = None
    if place and population:
        people = np.bincount(where, _counts(table, population, least=1)) / np.bincount(where)
    return Series(
        table.name,
        times,
        period,
        "year" if in_years else "period",
        np.bincount(when, counts),
        np.bincount(where, counts) if place else None,
        people,
    )


def _required(table: Table, given: str | None, usual: tuple[str, ...], role: str) -> str:
    if (column := table.column(given) if given else table.find(usual)) is None:
        shown = ", ".join(map(quoted, table.columns[:20]))
        raise InputError(f"{table.name}: which of {shown} holds the {role}? Name it with --{role}.")
    return column


def _refuse_empty(table: Table, column: str, empty: HostArray) -> None:
    if empty.any():
        raise InputError(f"{table.place(column, int(empty.argmax()))} is empty. Fill it in.")


def _counts(table: Table, column: str, least: int) -> HostArray:
    values = table.whole_numbers(column)
    _refuse_empty(table, column, np.isnan(values))
    if (wrong := np.flatnonzero((values < least) | (values > 1e12))).size:
        value = values[wrong[0]]
        problem = "negative" if value < 0 else "too small" if value < least else "too large"
        raise InputError(
            f"{table.place(column, wrong[0])}: {value:.15g} is {problem} for a count of people. "
            "Correct the cell."
        )
    return values


def _moments(table: Table, time: str) -> HostArray:
    """Dates, or numbers where the column holds years or the numbers of periods."""
    try:
        values = table.numbers(time)
    except InputError:
        values = None
    # 202401 and a spreadsheet's 45292 are dates, and so is 2024.01 where 2024.12 ends the year.
    if values is None or (values > 9999).any() or _year_dot_month(values):
        dates = table.dates(time)
        _refuse_empty(table, time, np.isnat(dates))
        return dates
    _refuse_empty(table, time, np.isnan(values))
    if fold(time) not in YEAR_NAMES or (month := table.find(MONTH_NAMES)) is None:
        return values
    months = np.array([month_number(text or "") or 0 for text in table.labels(month).to_pylist()])
    if not months.all():
        raise InputError(
            f"{table.place(month, int(months.argmin()))} is not a month. Give 1 to 12."
        )
    since_1970 = (12 * (values - 1970) + months - 1).astype(np.int64)
    return since_1970.astype("datetime64[M]").astype("datetime64[D]")


def _year_dot_month(values: HostArray) -> bool:
    return bool(((values > 1500) & (values % 1 > 0.005) & (values % 1 < 0.125)).all())


def _grid(table: Table, time: str, moments: HostArray) -> tuple[HostArray, float, HostArray]:
    """Every period from the first to the last, their length, and each row's period."""
    length, ticks = 1.0, moments
    if moments.dtype.kind == "M":
        months = moments.astype("datetime64[M]")
        if len(np.unique(months)) == len(np.unique(moments)):
            moments = months
        length = 1 / 12 if moments is months else 1 / DAYS_A_YEAR
        ticks = moments.astype(np.int64)
    steps = np.diff(np.unique(ticks))
    step = np.sort(steps)[len(steps) // 4] if len(steps) else 1
    if ticks.dtype.kind == "f" and len(steps):  # rounded decimals, as in 2020.08, 2020.17
        step = steps[np.abs(steps / step - 1) < 0.2].mean()
    position = (ticks - ticks.min()) / step
    SURVEY.check_shape(f"{table.name}, from its first time to its last,", int(position.max()), 1)
    when = np.rint(position).astype(np.int64)
    if (uneven := np.flatnonzero(np.abs(position - when) > 0.15)).size:
        raise InputError(
            f"{table.place(time, uneven[0])}: {_shown(moments[uneven[0]])} breaks the even spacing "
            "of the times. Count the cases in periods of one length."
        )
    return moments.min() + step * np.arange(when.max() + 1), float(step * length), when


def _places(table: Table, place: str | None) -> tuple[list[str], HostArray]:
    if place is None:
        return [""], np.zeros(len(table), np.int64)
    labels = table.ids(place).to_pylist()
    _refuse_empty(table, place, np.array([label is None for label in labels]))
    keys = {label: " ".join(label.casefold().split()) for label in dict.fromkeys(labels)}
    names = {key: label for label, key in reversed(keys.items())}
    numbers = {key: number for number, key in enumerate(sorted(names))}
    return [names[key] for key in numbers], np.array([numbers[keys[label]] for label in labels])


def _check_complete(
    table: Table,
    times: HostArray,
    when: HostArray,
    names: list[str],
    where: HostArray,
    fill_zeros: bool,
) -> None:
    def cell(number: int) -> str:
        place, period = divmod(int(number), len(times))
        return _shown(times[period]) + (f" in {quoted(names[place])}" if names[place] else "")

    cells = where * len(times) + when
    order = np.argsort(cells, kind="stable")
    if (again := np.flatnonzero(np.diff(cells[order]) == 0)).size:
        first, second = order[again[0] : again[0] + 2]
        raise InputError(
            f"{table.name}: {cell(cells[first])} is on rows {table.row_number(first)} and "
            f"{table.row_number(second)}. Add them up, or name the columns that tell them apart "
            "with --time and --place."
        )
    if absent := len(names) * len(times) - len(cells):
        gap = cell(int((cells[order] == np.arange(len(cells))).sum()))
        gap += f" (and {absent - 1:,} more)" if absent > 1 else ""
        if not fill_zeros:
            raise InputError(
                f"{table.name} has a gap in time: there is no row for {gap}. Add it, or pass "
                "--fill-zeros if no row means no cases."
            )
        warnings.warn(f"{table.name}: no row for {gap}, taken as 0.", DataWarning, stacklevel=2)


def _shown(moment: np.generic) -> str:
    return str(moment) if isinstance(moment, np.datetime64) else f"{moment:.10g}"
