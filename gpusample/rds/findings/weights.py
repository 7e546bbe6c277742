"""Respondents' weights, and the quartiles that they give."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.io.arrow import table_of
from gpusample.rds.diagnostics.mixing import mixing
from gpusample.rds.estimators.level_sums import SS
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Place, Survey
from gpusample.rds.findings.cells import Cell, Methods, context
from gpusample.rds.intervals.request import Request
from gpusample.rds.intervals.resampling import TREE

MOST_REPLICATES = 10_000
_CANDIDATES = 16  # tree resamples for each replicate
_MOST_CELLS = 50_000_000
_QUARTILES = dict(lower_quartile=0.25, median=0.5, upper_quartile=0.75)


def people_represented(survey: Survey, methods: Methods) -> HostArray:
    """Weights that sum in each survey to its population's size, or else to its number counted."""
    weights = np.zeros(len(survey))
    for place, part in survey.parts.items():
        own = part.weights(methods.weighting()[1], size := methods.sizes.get(place))
        weights[survey.members[place]] = own * (size / own.sum() if size else 1)
    return weights


def weights_table(survey: Survey, methods: Methods, replicates: int = 0) -> pa.Table:
    """A row for each respondent, in the file's order."""
    if not 0 <= replicates <= min(MOST_REPLICATES, _MOST_CELLS // len(survey)):
        most = min(MOST_REPLICATES, _MOST_CELLS // len(survey))
        raise InputError(f"There cannot be {replicates} replicate weights. Ask for 1 to {most:,}.")
    figures: dict[str, HostArray] = {"wave": survey.wave, "degree": survey.degree}
    for place, part in survey.parts.items():
        for name, own in _by_estimator(part, methods.sizes.get(place)):
            figures.setdefault(name, np.empty(len(survey)))[survey.members[place]] = own
    for kind, column in (("site", survey.sites), ("round", survey.rounds)):
        if column:
            figures[kind] = np.array(column.labels, object)[column.level]
    names = np.array(survey.ids or survey.row, object)
    figures["seed"] = names[survey.chain]
    figures["recruiter"] = np.append(names, np.array([None]))[survey.recruiter]
    if survey.sites or survey.rounds or replicates:
        figures["weight"] = people_represented(survey, methods)
    if replicates:
        factors = np.empty((replicates, len(survey)))
        for place, people in survey.members.items():
            key = derive_key(methods.seed, "rds replicate weights", *filter(None, place))
            factors[:, people] = _resampled(
                survey.parts[place], figures["weight"][people], key, replicates, methods.backend
            )
        figures |= {f"replicate_{b}": row for b, row in enumerate(factors, 1)}

    order = np.argsort(survey.row)
    columns = {"row": survey.row} | ({"id": names} if survey.ids else {}) | figures
    kinds = dict.fromkeys(("seed", "recruiter"), str if survey.ids else int)
    return table_of({name: values[order] for name, values in columns.items()}, kinds)


def _by_estimator(survey: Survey, size: float | None) -> Iterator[tuple[str, HostArray]]:
    """Each has a mean of 1."""
    yield "rds2", survey.weights()
    if size is not None:
        yield "ss", survey.weights(SS, size)
    for outcome in (each for each in survey.outcomes if each.values is None):
        by_level = np.full(outcome.levels + 1, np.nan)
        if (outcome.level >= 0).any():
            # RDS-I scales the degree weights of each level to sum to its estimated share.
            found = mixing(survey, outcome)
            factor = found.rds1 * found.mean_degree / np.maximum(found.sample_proportion, 1e-300)
            by_level[[outcome.labels.index(label) for label in found.labels]] = factor
        yield f"rds1_{outcome.name}", by_level[outcome.level] / survey.degree * survey.counted


def _resampled(
    survey: Survey, weights: HostArray, key: int, count: int, backend: Backend
) -> HostArray:
    """Each weight times the person's copies in a tree resample, rescaled to the same total.

    Tree resamples differ greatly in size, and the tree interval counts each by its total weight.
    Replicates must count alike, so each is chosen from several in proportion to that weight.
    """
    everyone = Outcome("", np.zeros(len(survey), np.int32), ("",))
    samples = survey.samples(backend, everyone)
    draw = TREE.prepare(samples, Request(key, 0, _CANDIDATES * count))
    luck = np.random.Generator(np.random.Philox(key=derive_key(key, "choice")))
    chosen, seen = np.zeros((count, len(survey))), np.zeros(count)
    for first in range(0, _CANDIDATES * count, count):
        found = backend.to_host(draw(range(first, first + count)).times) * weights
        seen += (mass := found.sum(axis=1))
        taken = luck.random(count) * seen < mass
        chosen[taken] = found[taken] * (weights.sum() / mass[taken, None])
    return chosen


def quartile_rows(
    survey: Survey, cells: Sequence[Cell], methods: Methods
) -> Iterator[dict[str, Any]]:
    """Each is the least answer with that part of the weight at or below it."""
    weights, outcomes = people_represented(survey, methods), {o.name: o for o in survey.outcomes}
    for cell in cells:
        if (outcome := outcomes[cell.outcome.name]).values is None:
            continue
        inside = cell.subgroup.people(survey, outcome)[0]
        own = np.zeros(len(survey))
        for people in (p for place, p in survey.members.items() if _is_in(place, cell.place)):
            people = people[inside[people]]
            answered = people[outcome.level[people] >= 0]
            if total := weights[answered].sum():  # they stand for those at their site who did not
                own[answered] = weights[answered] * weights[people].sum() / total
        found = np.quantile(
            outcome.values[outcome.level[own > 0]],
            list(_QUARTILES.values()),
            weights=own[own > 0],
            method="inverted_cdf",
        )
        parted = bool(survey.by) or survey.compared == "subgroup"
        yield dict(
            outcome=outcome.name,
            estimator=methods.weighting()[0],
            **dict(zip(_QUARTILES, found, strict=True)),
            n=cell.n,
            **({"subgroup": cell.subgroup.label(survey)} if parted else {}),
            **context(survey, cell.place, outcome),
        )


def _is_in(place: Place, whole: Place) -> bool:
    return place.round == whole.round and whole.site in (None, place.site)
