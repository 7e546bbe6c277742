"""Every estimate of a file: by site and round, pooled, and in subgroups."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gpusample.errors import warn
from gpusample.io.names import quoted
from gpusample.methods.estimands import MEAN, SHARE
from gpusample.methods.features import BRANCHES
from gpusample.rds.diagnostics.mixing import crossings
from gpusample.rds.doubts import Doubts
from gpusample.rds.files.survey import Place, Survey
from gpusample.rds.findings.cells import Cell, Methods, Subgroup, context, subgroups_of, subject_of
from gpusample.rds.findings.estimation import Estimation
from gpusample.rds.findings.pooling import pooled

log = logging.getLogger(__name__)

# Subgroups look like sites below this part of the recruitments between them that chance would give.
_HARDLY_MIXED = 0.1
_ENOUGH_EXPECTED = 10
_MOSTLY_ANSWERED = 2 / 3


def all_cells(
    survey: Survey, methods: Methods, at: Mapping[Place, Estimation], doubts: Doubts
) -> Iterator[Cell]:
    """Outcome by outcome, then round by round. Pooled cells come before those of the sites."""
    _check_design(survey, methods, doubts)
    several = bool(survey.sites and survey.sites.levels > 1)
    if several and survey.outcomes and not methods.sizes:
        log.info(
            "There is no pooled estimate, because that needs the size of each site's population. "
            "Give --population-size a file of sites and sizes."
        )
    made = {place: estimation.cells() for place, estimation in at.items()}
    for number, outcome in enumerate(survey.outcomes):
        subgroups = list(subgroups_of(survey, outcome))
        for round_ in dict.fromkeys(place.round for place in at):
            sites = [each for place, each in at.items() if place.round == round_]
            found = [[made[site.place][number].get(g) for g in subgroups] for site in sites]
            if several and methods.sizes:
                for subgroup, cells in zip(subgroups, zip(*found, strict=True), strict=True):
                    what = subject_of(survey, Place(None, round_), outcome, subgroup)
                    if _can_pool(what, number, subgroup, sites, cells, doubts):
                        yield pooled(Place(None, round_), what, list(filter(None, cells)), at)
            yield from (cell for cells in found for cell in cells if cell)


def _can_pool(
    what: str,
    outcome: int,
    subgroup: Subgroup,
    sites: Sequence[Estimation],
    cells: Sequence[Cell | None],
    doubts: Doubts,
) -> bool:
    """A site with nobody in the denominator has no weight. One with no answers leaves a hole."""
    people = 0
    for site, cell in zip(sites, cells, strict=True):
        inside, placed = subgroup.people(site.survey, site.survey.outcomes[outcome])
        people += (counted := int((inside & site.survey.counted).sum()))
        if cell is None and (counted or not placed.any()):
            message = (
                f"There is no pooled estimate of {what}, because nobody at "
                f"{quoted(site.place.site)} answered."
            )
            doubts.add("hole", what, message)
            return False
    answered = sum(cell.n for cell in cells if cell)
    if subgroup == Subgroup() and answered < _MOSTLY_ANSWERED * people:
        message = (
            f"Only {answered / people:.0%} answered {what}, and its pooled estimate takes them to "
            "stand for everyone. If the question was put only to some, say to whom with --where."
        )
        doubts.add("unanswered", what, message)
    return answered > 0


def _check_design(survey: Survey, methods: Methods, doubts: Doubts) -> None:
    for interval in (each for each in methods.intervals if BRANCHES in each.needs):
        for place, part in survey.parts.items():
            if np.bincount(part.recruiter + 1).max() == 1:
                who = f"The survey of {quoted(place)}" if str(place) else "The survey"
                message = (
                    f"{who} is one chain without branches, so every {interval.name} resample is "
                    "the sample itself, and there is no interval. Use --interval mixed."
                )
                doubts.add("one chain", quoted(place), message)
    compared = [survey.versus] if survey.versus and survey.compared == "subgroup" else []
    for column in (*survey.by, *compared):
        observed, expected = crossings(survey, column)
        if expected >= _ENOUGH_EXPECTED and observed < _HARDLY_MIXED * expected:
            warn(
                f"The subgroups of {quoted(column.name)} look like separate sites or rounds: "
                f"{observed:,} recruitments cross between them, where chance would give "
                f"{expected:,.0f}. The estimate for everyone then reflects how many were sampled "
                "in each, and not their populations. Pass the column to --site or --round."
            )


def estimate_rows(survey: Survey, cells: Sequence[Cell]) -> Iterator[dict[str, Any]]:
    parted = bool(survey.by) or survey.compared == "subgroup"
    for cell in cells:
        estimand, n = SHARE if cell.outcome.values is None else MEAN, cell.n
        whom = {"subgroup": cell.subgroup.label(survey)} if parted else {}
        whom |= context(survey, cell.place, cell.outcome)
        for g, level in cell.levels():
            for (estimator, interval), figures in cell.figures.items():
                point, se, lower, upper, spread, bound = (float(part[g]) for part in figures)
                yield dict(
                    outcome=cell.outcome.name,
                    level=level,
                    estimator=estimator,
                    estimate=point,
                    se=se,
                    lower=lower,
                    upper=upper,
                    interval=interval,
                    n=n,
                    design_effect=None
                    if bound
                    else estimand.design_effect(se**2, n, point, spread),
                    **whom,
                )
