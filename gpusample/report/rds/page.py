"""The report of an RDS survey. It names no respondent and no coupon, unless asked to."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gpusample.methods.features import RESAMPLES
from gpusample.rds.diagnostics.mixing import TOLERANCE, Mixing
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
    shown,
)
from gpusample.report.rds import chains, estimates

Rows = Sequence[Mapping[str, Any]]

_MOST_IN_A_MATRIX = 15


def page(result: RdsAnalysis) -> Page:
    survey, rows = result.survey, result.estimates.to_pylist()
    first = [row for row in rows if row["interval"] == rows[0]["interval"]]
    facts = {
        "Respondents": len(survey),
        "Chains": int((survey.wave == 0).sum()),
        "Last wave": int(survey.wave[-1]),
        "Median degree": shown(float(np.median(survey.degree)), ",g"),
    }
    count = len(result.warnings)
    warned = f"There {'is 1 warning' if count == 1 else f'are {count} warnings'}: see “Checks”."
    kind = f", with {first[0]['interval']} intervals" if first and result.methods.intervals else ""
    return Page(
        survey.name,
        "A respondent-driven survey",
        [
            Section(
                "Estimates",
                [
                    Facts(facts, headline=True),
                    Note(warned, warning=True) if count else None,
                    Chart(
                        "estimates", lambda: estimates.forest(survey, first), f"Estimates{kind}."
                    ),
                    *_estimate_tables(result, rows),
                ],
            ),
            Section("Recruitment", list(_recruitment(result))),
            Section("Convergence", list(_convergence(result))),
            Section(
                "Who recruited whom",
                [block for name, found in result.mixing.items() for block in _mixing(name, found)],
            ),
            Section("Checks", list(_checks(result))),
            Section("Methods", list(_methods(result))),
        ],
    )


def _estimate_tables(result: RdsAnalysis, rows: Rows) -> Iterator[Block]:
    by, level = result.survey.subgroups, f"{100 * result.methods.confidence:g}%"
    for outcome in result.survey.outcomes:
        spec = ".1%" if outcome.values is None else ",.2f"
        if outcome.values is not None and abs(outcome.values).max() < 1:
            spec = ".3g"
        own = [row for row in rows if row["outcome"] == outcome.name]
        whole, parts = ([r for r in own if bool(r.get("subgroup")) == p] for p in (False, True))
        yield _estimate_table(whole, outcome.name, spec, level) if whole else None
        if by and parts:
            title = f"{outcome.name} by {by.name}"
            yield Details(title, [_estimate_table(parts, title, spec, level)])


def _estimate_table(rows: Rows, caption: str, spec: str, level: str) -> Table:
    several = len({row["interval"] for row in rows}) > 1
    parted = bool(rows[0].get("subgroup"))
    lines = [
        ({"Subgroup": row["subgroup"]} if parted else {})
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
    return Table(lines, caption, formats | {"Design effect": ".1f"}, groups=1 + parted)


def _recruitment(result: RdsAnalysis) -> Iterator[Block]:
    survey = result.survey
    lengths = np.bincount(survey.chain)
    recruiters = len(np.unique(survey.recruiter[survey.recruiter >= 0]))
    yield (
        f"The largest chain holds {lengths.max() / len(survey):.0%} of the sample, and "
        f"{recruiters / len(survey):.0%} of respondents recruited someone."
    )
    coloured = next((o for o in survey.outcomes if o.values is None), None)
    caption = f"Recruitment trees{f', coloured by {coloured.name}' if coloured else ''}."
    if len(survey) > chains.MOST_DRAWN:
        caption += f" The first {chains.MOST_DRAWN:,} respondents are shown."
    if result.show_ids and len(survey) > chains.MOST_NAMED:
        caption += f" There is no room for the ids of more than {chains.MOST_NAMED:,}."
    yield Chart("trees", lambda: chains.trees(survey, coloured, result.show_ids), caption)
    yield Chart("waves", lambda: chains.waves(survey), "Wave 0 is those who start a chain.")


def _convergence(result: RdsAnalysis) -> Iterator[Block]:
    survey = result.survey
    yield Chart(
        "convergence",
        lambda: estimates.convergence(survey),
        "The rds2 estimate as the sample grows, wave by wave. If it is still drifting at the end, "
        "it may depend on the seeds.",
    )
    yield Chart(
        "bottleneck",
        lambda: estimates.bottleneck(survey, result.show_ids),
        f"The rds2 estimate within each chain, for up to {estimates.MOST_CHAINS} of the largest. "
        "Long chains that settle apart point to communities that seldom recruit each other.",
    )
    rows = [
        {
            "Outcome": name,
            "Gap from equilibrium": found.equilibrium_gap,
            "Reached": None
            if np.isnan(found.equilibrium_gap)
            else found.equilibrium_gap < TOLERANCE,
            "Waves needed": found.waves_needed,
            "Last wave": int(survey.wave[-1]),
        }
        for name, found in result.mixing.items()
    ]
    caption = (
        "The gap is the mean distance between the sample's shares and those at which recruitment "
        f"would settle. Under {TOLERANCE:.0%} counts as reached."
    )
    yield Table(rows, caption, {"Gap from equilibrium": ".1%"}) if rows else None


def _mixing(name: str, found: Mixing) -> Iterator[Block]:
    shares = {
        "Sample": found.sample_proportion,
        "Equilibrium": found.equilibrium,
        "RDS-I": found.rds1,
        "Least squares": found.least_squares,
    }
    columns = {"Level": found.labels, "Respondents": found.respondents, "Seeds": found.seeds}
    columns |= shares | {"Mean degree": found.mean_degree, "Homophily": found.homophily}
    yield Table(
        [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        f"{name}. Mean degrees are harmonic. Homophily runs from −1, for a group that never "
        "recruits its own, to 1, for one that always does.",
        dict.fromkeys(shares, ".1%") | {"Mean degree": ",.1f", "Homophily": ".2f"},
    )
    if len(found.labels) > _MOST_IN_A_MATRIX:
        return
    headings = [f"→ {label}" for label in found.labels]
    tables: list[Block] = [
        Table(
            [
                {"Recruiter": label, **dict(zip(headings, row, strict=True))}
                for label, row in zip(found.labels, matrix, strict=True)
            ],
            caption,
            dict.fromkeys(headings, spec),
        )
        for caption, matrix, spec in (
            ("Recruitments", found.recruitments, ",d"),
            ("Transitions", found.transitions, ".1%"),
            ("Smoothed recruitments", found.smoothed, ",.2f"),
        )
    ]
    yield Details(f"Recruitment matrices of {name}", tables)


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
    facts = {record.name: record.describe() for record in (*methods.estimators, *methods.intervals)}
    if any(RESAMPLES in interval.needs for interval in methods.intervals):
        facts["Resamples"] = f"{methods.resamples:,}, with seed {methods.seed}"
    if methods.population_size:
        facts["Population size"] = f"{methods.population_size:,.0f}"
    facts["Seeds"] = "Counted only as recruiters." if methods.drop_seeds else "Counted."
    facts["Columns"] = str(result.survey.columns)
    yield Facts(facts)
    yield (
        "Intervals show sampling error only. They leave out bias from the choice of seeds, from "
        "recruitment that is not random, and from misreported degrees."
    )
