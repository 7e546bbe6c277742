"""A real survey: its file and those beside it, checked and joined."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.errors import InputError, suggest, warn
from gpusample.io.cells import is_value
from gpusample.io.names import quoted
from gpusample.io.table import Table, read_table
from gpusample.nsum.files import answers, design, long_form
from gpusample.nsum.files.answers import some_columns
from gpusample.nsum.files.categories import some_rows
from gpusample.nsum.files.design import Design
from gpusample.nsum.files.sizes import Areas, KnownSizes, open_known, read_known, read_people
from gpusample.nsum.options import Columns
from gpusample.nsum.responses import MISSING, Responses
from gpusample.options import Reading, as_names

log = logging.getLogger(__name__)

NO_COLUMNS, DETECTED = Columns(), Reading()


@dataclass(frozen=True, eq=False)
class Survey:
    """On the host, with the respondents of `design.rows`, area by area."""

    table: Table
    columns: Columns
    design: Design
    known_names: list[str]
    hidden_names: list[str]
    known: HostArray  # int32 [respondents, known groups]
    hidden: HostArray
    known_size: HostArray  # [areas, known groups]; NaN where an area has none
    population: HostArray  # [areas]
    separate: bool  # the areas are different populations, whose sizes add up
    denominator: HostArray | None = None  # [areas]
    degree: HostArray | None = None
    member: HostArray | None = None
    top_codes: dict[str, int] = field(default_factory=dict)

    @property
    def areas(self) -> Areas:
        return self.design.areas

    def responses(self, backend: Backend) -> Responses:
        def sent(values: HostArray | None, kind: type) -> Any:
            return None if values is None else backend.asarray(values, kind)

        plan = self.design
        return Responses(
            backend,
            number=sent(np.arange(len(self.areas)), np.int64),
            offsets=sent(np.searchsorted(plan.area, np.arange(len(self.areas) + 1)), np.int64),
            known=sent(self.known, np.int32),
            hidden=sent(self.hidden, np.int32),
            share=sent(np.nan_to_num(self.known_size) / self.population[:, None], np.float64),
            weight=sent(plan.weight, np.float64),
            stratum=sent(plan.stratum, np.int32),
            stratum_size=sent(plan.stratum_size, np.float64),
            degree=sent(self.degree, np.float64),
            member=sent(self.member, np.int32),
            design_stratum=sent(plan.design_stratum, np.int32),
            cluster=sent(plan.cluster, np.int32),
            population=sent(self.population, np.float64),
        )

    def top_coded(self, known: int | None, hidden: int | None) -> "Survey":
        """With the answers about known groups, and about hidden ones, cut down to these limits."""
        limits = {kind: k for kind, k in (("known", known), ("hidden", hidden)) if k is not None}
        changes = {}
        for kind, limit in limits.items():
            if limit < 1:
                raise InputError(f"The top code is {limit}. Give 1 or more.")
            counts = getattr(self, kind)
            changes[kind] = counts.clip(max=min(limit, 2**31 - 1))
            cut = (counts > limit).sum()
            log.info("Answers about %s groups cut down to %d: %d.", kind, limit, cut)
        if known and not hidden and (above := (self.hidden > known).sum()):
            log.info(
                "Answers about hidden groups that stay over %d: %d. --top-code-hidden cuts those.",
                *(known, above),
            )
        return replace(self, top_codes=limits, **changes)


def read_survey(
    source: Any,
    known: Any,
    population_size: Any,
    hidden: Sequence[str],
    columns: Columns = NO_COLUMNS,
    reading: Reading = DETECTED,
) -> Survey:
    """The arguments are those of `analyse_nsum`."""

    def open_table(other: Any, name: str) -> Table:
        return read_table(other, encoding=reading.encoding, decimal=reading.decimal, name=name)

    table = read_table(source, **reading.keywords(), name="the survey")
    if len(table) == 0:
        raise InputError(f"{table.name} has no respondents. Give a row for each.")
    known = open_known(open_table, known, columns.by)
    table = _by_respondent(table, known, hidden, columns)
    hidden = [table.column(name) for name in hidden]
    if len(set(hidden)) < len(hidden):
        raise InputError(f"--hidden names a column twice: {some_columns(hidden)}. Remove one.")
    if (member := as_names(columns.member)) and len(member) != len(hidden):
        raise InputError("Give one --member column for each --hidden one, in the same order.")
    if columns.id:
        table.column(columns.id)  # so that a wrong name is refused before the work
    plan = design.read_design(replace(table, bands=()), columns, open_table, columns.strata_sizes)
    areas = plan.areas
    sizes = read_known(known, areas, population=population_size is None)
    population = sizes.population
    if population_size is not None:
        population = read_people(open_table, population_size, areas, "--population-size")
    population = _checked_population(population, sizes, areas)
    if sizes.shares:  # rounding drops only the error of the product
        sizes = replace(sizes, size=np.round(sizes.size * population[:, None], 6), shares=False)
    names, size = _known_columns(table, sizes, hidden, population, areas)

    table = answers.without_non_answers(table, [*names, *hidden])
    counts = answers.read_counts(table, [*names, *hidden], population.max())[plan.rows]
    counts[:, : len(names)][np.isnan(size)[plan.area]] = MISSING
    survey = Survey(
        table,
        columns,
        plan,
        names,
        hidden,
        counts[:, : len(names)],
        counts[:, len(names) :],
        size,
        population,
        sizes.by_area and len(areas) > 1,
    )
    _check_answers(survey)
    extras: dict[str, Any] = {}
    if columns.denominator is not None:
        given = read_people(open_table, columns.denominator, areas, "--denominator")
        if survey.separate and len(given) == 1:
            raise InputError("--denominator is one number. Give a file with one for each area.")
        extras["denominator"] = np.broadcast_to(given, len(areas))
    if columns.degree:
        # Bands that recode bare numbers are for the questions, and a degree has no such codes.
        worded = replace(table, bands=tuple(b for b in table.bands if not b[0].isdecimal()))
        degree = answers.read_counts(worded, [columns.degree], population.max())[plan.rows, 0]
        extras["degree"] = np.where(degree == MISSING, np.nan, degree)
    if member:
        extras["member"] = answers.read_membership(table, member)[plan.rows]
    return replace(survey, **extras).top_coded(columns.top_code, columns.top_code_hidden)


def _by_respondent(table: Table, known: Table, hidden: Sequence[str], columns: Columns) -> Table:
    """From long form, or from REDCap's several rows for a record."""
    cells = (cell for column in known.cells.data.columns for cell in column.to_pylist())
    names = sorted(
        {cell for cell in cells if isinstance(cell, str) and cell and not is_value(cell)}
    )
    asked = [found for name in names if (found := table.find([name]))]
    if not asked and (group := long_form.group_column(table, names, columns.by)):
        return long_form.widened(table, group, columns)
    return table.respondents(single=[*asked, *filter(None, (table.find([h]) for h in hidden))])


def _checked_population(population: HostArray | None, sizes: KnownSizes, areas: Areas) -> HostArray:
    name = sizes.table.name
    if population is None:
        raise InputError(f"Pass --population-size, or add a column 'population' to {name}.")
    if len(areas) > 1 and sizes.by_area and len(population) == 1:
        raise InputError(
            f"{name} gives sizes area by area, but --population-size is one number. Give it a file "
            f"with each area's population, or leave it out and add a column 'population' to {name}."
        )
    if len(areas) > 1 and not sizes.by_area:
        if (population != population[0]).any():
            raise InputError(
                f"The areas have their own populations, but {name} has one size for each group. "
                f"Add a column {quoted(areas.column)}, and a row for each area and group."
            )
        warn(
            f"{name} has no column {quoted(areas.column)}, so the respondents of each area "
            "estimate the size in the whole population, and not in their own area."
        )
    return np.broadcast_to(population, len(areas)).copy()


def _known_columns(
    table: Table, sizes: KnownSizes, hidden: Sequence[str], population: HostArray, areas: Areas
) -> tuple[list[str], HostArray]:
    """The known groups' columns in the survey's order, and their sizes."""
    file, found = sizes.table.name, {}
    for group, name in enumerate(sizes.names):
        if (column := table.find([name])) is None:
            raise InputError(
                f"{file} names the group {quoted(name)}, but {table.name} has no such column. "
                f"{suggest(name, [quoted(each)[1:-1] for each in table.columns])}"
            )
        if (large := sizes.size[:, group] >= population).any():
            area = int(large.argmax())
            raise InputError(
                f"{file}: {quoted(name)} has {sizes.size[area, group]:,.0f} people"
                f"{areas.within(area)}, of a population of {population[area]:,.0f}. Correct one."
            )
        if column in hidden:
            log.info("%s is hidden, so its size in %s is not used.", quoted(column), file)
        else:
            found[column] = group
    names = [column for column in table.columns if column in found]
    size = sizes.size[:, [found[name] for name in names]]
    if (none := np.isnan(size).all(axis=1)).any():
        where = areas.within(int(none.argmax()))
        raise InputError(f"{file} has no known group{where} that is not hidden. Add some.")
    if (gaps := np.argwhere(np.isnan(size))).size:
        warn(
            f"{file} has no size for {quoted(names[gaps[0, 1]])}{areas.within(gaps[0, 0])}"
            f"{f', nor in {len(gaps) - 1} more such cases' if len(gaps) > 1 else ''}. A question "
            "is left out of an area that lacks its size."
        )
    return names, size


def _check_answers(survey: Survey) -> None:
    table, rows = survey.table, survey.design.rows
    if not (survey.known > 0).any():
        raise InputError(
            f"{table.name}: nobody knows anyone in the known groups, so degrees cannot be "
            f"estimated. Check the columns {some_columns(survey.known_names)}."
        )
    for name, counts in zip(survey.hidden_names, survey.hidden.T, strict=True):
        if (counts == MISSING).all():
            raise InputError(f"{table.name}: nobody answered {quoted(name)}. Check the column.")
    if (silent := (survey.known == MISSING).all(axis=1)).any():
        warn(
            f"{table.name}, {some_rows(table, np.sort(rows[silent]))}: no known group was "
            "answered, so there is no degree. mle, pimle and mos leave such respondents out."
        )
    if (over := np.argwhere(survey.known > survey.known_size[survey.design.area])).size:
        respondent, group = over[0]
        warn(
            f"{table.place(survey.known_names[group], rows[respondent])}: "
            f"{survey.known[respondent, group]} is more people than the group has. Check it"
            f"{f' and {len(over) - 1} more like it' if len(over) > 1 else ''}, or pass --top-code."
        )
