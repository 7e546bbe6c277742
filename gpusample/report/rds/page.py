"""The report of an RDS survey. It names no respondent and no coupon, unless asked to."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gpusample.methods.features import RESAMPLES
from gpusample.rds.findings import workbook
from gpusample.rds.result import RdsAnalysis
from gpusample.report.blocks import (
    Block,
    Bullets,
    Chart,
    Details,
    Facts,
    Note,
    Page,
    Section,
    Table,
    listed,
    shown,
)
from gpusample.report.rds import diagnostics, estimates, fieldwork

Rows = Sequence[Mapping[str, Any]]


def page(result: RdsAnalysis) -> Page:
    survey, rows = result.survey, result.estimates.to_pylist()
    first = [row for row in rows if row["interval"] == rows[0]["interval"]]
    facts: dict[str, Any] = {
        name: column.levels
        for name, column in (("Sites", survey.sites), ("Rounds", survey.rounds))
        if column and column.levels > 1
    }
    facts |= {
        "Respondents": len(survey),
        "Chains": int((survey.wave == 0).sum()),
        "Last wave": int(survey.wave[-1]),
        "Median degree": shown(float(np.median(survey.degree)), ",g"),
    }
    count = len(result.warnings)
    warned = f"There {'is 1 warning' if count == 1 else f'are {count} warnings'}: see “Checks”."
    kind = f", with {first[0]['interval']} intervals" if first and result.methods.intervals else ""
    unpooled = "Sites" in facts and rows and not result.methods.sizes
    summary: list[Block] = [
        Facts(facts, headline=True),
        Note(warned, warning=True) if count else None,
        Note("The sites are not pooled, because their sizes were not given.") if unpooled else None,
    ]
    if survey.outcomes:
        chart = Chart("estimates", lambda: estimates.forest(survey, first), f"Estimates{kind}.")
        medians = workbook.medians_sheet(result.quartiles.to_pylist())
        summary += [chart, *_estimate_tables(result, rows), _of_sheet(medians, "Medians.")]
    places = listed([str(place) for place in survey.members if str(place)])
    return Page(
        survey.name,
        f"A respondent-driven survey{f': {places}' if places else ''}",
        [
            Section("Estimates" if survey.outcomes else "The sample", summary),
            Section("Comparisons", list(_comparisons(result))),
            Section("Fieldwork", list(fieldwork.blocks(result))),
            *diagnostics.sections(result),
            Section("Checks", list(_checks(result))),
            Section("Methods", list(_methods(result))),
        ],
    )


def _of_sheet(sheet: workbook.Sheet, caption: str) -> Table | None:
    rows = [{heading: text or None for heading, text in row.items()} for row in sheet.rows]
    return Table(rows, " ".join([caption, *sheet.notes]), groups=1) if rows else None


def _comparisons(result: RdsAnalysis) -> Iterator[Block]:
    survey, methods = result.survey, result.methods
    if survey.versus and len(result.contrasts):
        used = dict.fromkeys(filter(None, (cell.preferred(methods) for cell in result.cells)))
        named = listed(
            [f"{estimator} with the interval {interval}" for estimator, interval in used]
        )
        sheet = workbook.comparisons(survey, result.contrasts.to_pylist(), methods.confidence)
        yield _of_sheet(sheet, f"By {survey.versus.name}, from {named}.")
        yield _of_sheet(workbook.trend_sheet(result.trend.to_pylist()), "Trends.")


def _estimate_tables(result: RdsAnalysis, rows: Rows) -> Iterator[Block]:
    level = f"{100 * result.methods.confidence:g}%"
    for outcome in result.survey.outcomes:
        spec = ".1%" if outcome.values is None else ",.2f"
        if outcome.values is not None and abs(outcome.values).max() < 1:
            spec = ".3g"
        own = [row for row in rows if row["outcome"] == outcome.name]
        whole, parts = ([r for r in own if bool(r.get("subgroup")) == p] for p in (False, True))
        title = estimates.titled(outcome)
        if len(result.survey.members) > 1 and (
            alone := [r for r in whole if _is_preferred(result, r)]
        ):
            yield _estimate_table(alone, title, spec, level)
            if len(alone) < len(whole):
                yield Details(
                    f"{title}, by every method", [_estimate_table(whole, title, spec, level)]
                )
        elif whole:
            yield _estimate_table(whole, title, spec, level)
        if parts:
            title += ", in subgroups"
            yield Details(title, [_estimate_table(parts, title, spec, level)])


def _is_preferred(result: RdsAnalysis, row: Mapping[str, Any]) -> bool:
    return row["estimator"] == result.methods.preferred[0].name


def _estimate_table(rows: Rows, caption: str, spec: str, level: str) -> Table:
    several = len({row["interval"] for row in rows}) > 1
    blanks = {"round": None, "site": "Pooled", "subgroup": None}
    whom = [name for name in blanks if any(row.get(name) for row in rows)]
    lines = [
        {name.capitalize(): row[name] or blanks[name] for name in whom}
        | {
            "Level": row["level"],
            "Estimator": row["estimator"],
            "Interval": row["interval"] if several else None,
            "Estimate": row["estimate"],
            f"{level} from": row["lower"],
            "to": row["upper"],
            "SE": row["se"],
            "Design effect": row["design_effect"],
            "n": row["n"],
        }
        for row in rows
    ]
    formats = dict.fromkeys(("Estimate", f"{level} from", "to", "SE"), spec)
    return Table(lines, caption, formats | {"Design effect": ".1f"}, groups=1 + len(whom))


def _checks(result: RdsAnalysis) -> Iterator[Block]:
    survey = result.survey
    yield Bullets(result.warnings) if result.warnings else "No chain or degree needed repair."
    recruited = survey.recruiter >= 0
    ties = np.bincount(survey.recruiter[recruited], minlength=len(survey)) + recruited
    if short := int(((survey.reported_degree > 0) & (survey.reported_degree < ties)).sum()):
        yield (
            f"For {short:,} of the respondents, the reported degree is less than their recruiter "
            "and recruits alone come to. It is used as reported."
        )


def _methods(result: RdsAnalysis) -> Iterator[Block]:
    methods = result.methods
    records = (*methods.estimators, *methods.intervals) if result.cells else ()
    facts = {record.name: record.describe() for record in records}
    if result.cells and any(RESAMPLES in interval.needs for interval in methods.intervals):
        facts["Resamples"] = f"{methods.resamples:,}, with seed {methods.seed}"
    for place, size in methods.sizes.items():
        facts[f"Population of {place}" if str(place) else "Population size"] = f"{size:,.0f}"
    if any(cell.sites for cell in result.cells):
        facts["Pooling"] = workbook.POOLING
    facts["Seeds"] = "Counted only as recruiters." if methods.drop_seeds else "Counted."
    facts["Columns"] = str(result.survey.columns)
    yield Facts(facts)
    yield workbook.LIMITS
