"""The analysis of a real scale-up survey."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from gpusample.backends import Backend, get_backend
from gpusample.errors import DataWarning, InputError, suggest
from gpusample.io.names import fold, quoted
from gpusample.methods.cells import NO_INTERVAL
from gpusample.nsum.diagnostics import checks as cautions
from gpusample.nsum.diagnostics import validation
from gpusample.nsum.files.design import Columns
from gpusample.nsum.files.survey import Survey, read_survey
from gpusample.nsum.intervals.evaluate import Estimate, estimate
from gpusample.nsum.intervals.formulas import Interval
from gpusample.nsum.method import EVERY_GROUP, Method
from gpusample.nsum.result import NsumAnalysis, Workings

log = logging.getLogger(__name__)

Names = str | Sequence[str]
Factor = float | Mapping[str, float]


def analyse_nsum(
    survey: Any,
    known: Any,
    population_size: Any = None,
    hidden: Names = (),
    *,
    estimators: Names = "mle",
    intervals: Names | None = None,
    confidence: float = 0.95,
    self_validate: bool = False,
    weight: str | None = None,
    cluster: str | None = None,
    design_strata: str | None = None,
    poststratify: Names = (),
    strata_sizes: Any = None,
    by: str | None = None,
    denominator: Any = None,
    degree: str | None = None,
    member: Names = (),
    id: str | None = None,
    top_code: int | None = None,
    top_code_hidden: int | None = None,
    degree_ratio: Factor | None = None,
    transmission_rate: Factor | None = None,
    resamples: int = 2000,
    degree_prior: str | Sequence[float] = "vague",
    share_prior: Sequence[float] = (1, 1),
    stratum_prior: str = "shared",
    transmission_prior: Sequence[float] | None = None,
    truncate: bool = False,
    chains: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    missing: Any = (),
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    seed: int = 1,
    backend: str | Backend = "auto",
    threads: int | None = None,
    device: int | None = None,
) -> NsumAnalysis:
    """Estimate the sizes of hidden groups from how many of their members respondents know.

    `survey` is a file or a data frame with a row for each respondent and a column for each group.
    `known` is one with a name and a size in each row, or a mapping from names to sizes. `hidden`
    names the columns whose sizes are wanted. With `by`, `population_size` and `denominator` are
    tables or mappings with a number for each area. Every keyword is the option of `gpusample nsum`
    with the same name, which docs/nsum-surveys.md describes.
    """
    asked = None if intervals is None else tuple(i for i in _listed(intervals) if i != NO_INTERVAL)
    method = _method(
        estimators=_listed(estimators),
        intervals=asked,
        confidence=confidence,
        resamples=resamples,
        degree_ratio=degree_ratio,
        transmission_rate=transmission_rate,
        degree_prior=degree_prior,
        share_prior=share_prior,
        stratum_prior=stratum_prior,
        transmission_prior=transmission_prior,
        truncate=truncate,
        chains=chains,
        draws=draws,
        warmup=warmup,
    )
    if not (_listed(hidden) or self_validate):
        raise InputError("There is nothing to estimate. Pass --hidden, or --self-validate.")
    columns = Columns(
        weight, cluster, design_strata, _listed(poststratify), by, degree, _listed(member), id
    )
    with _recorded() as messages:
        data = read_survey(
            survey,
            known,
            population_size,
            _listed(hidden),
            columns,
            strata_sizes=strata_sizes,
            denominator=denominator,
            missing=missing,
            encoding=encoding,
            sheet=sheet,
            decimal=decimal,
        ).top_coded(top_code, top_code_hidden)
        method = _with_column_names(method, data)
        cautions.check_request(data, method)
        responses = data.responses(get_backend(backend, threads, device))
        work = Workings(data, responses, method, seed, {}, {})
        if self_validate:
            work = replace(work, known=validate(work))
        if data.hidden_names:
            work = replace(work, hidden=_estimate_hidden(work))
    return NsumAnalysis(tuple(messages), work)


def _listed(names: Names | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else () if names is None else tuple(names)


def _method(**settings: Any) -> Method:
    given = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in settings.items()
        if value is not None
    }
    for key in ("estimators", "intervals"):
        if key in given:
            given[key] = tuple(dict.fromkeys(given[key]))
    try:
        return Method.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        reason = str(first["ctx"]["error"]) if first["type"] == "value_error" else None
        if not first["loc"]:
            raise InputError(f"{reason[0].upper()}{reason[1:]}" if reason else "") from None
        key = str(first["loc"][0])
        flag = "--" + {"estimators": "estimator"}.get(key, key).replace("_", "-")
        if first["type"] in ("too_short", "too_long"):
            reason = "give at least one." if key == "estimators" else "give two numbers."
        reason = reason or f"{first['input']!r} {first['msg'].removeprefix('Input ')}."
        raise InputError(f"{flag}: {reason}") from None


def _with_column_names(method: Method, survey: Survey) -> Method:
    """The adjustments, keyed as the survey spells its hidden groups."""
    columns = {fold(name): name for name in survey.hidden_names} | {EVERY_GROUP: EVERY_GROUP}
    changes = {}
    for key in ("degree_ratio", "transmission_rate"):
        for name in getattr(method, key):
            if fold(name) not in columns:
                raise InputError(
                    f"--{key.replace('_', '-')}: {quoted(name)} is not a hidden group. "
                    f"{suggest(name, survey.hidden_names)}"
                )
        changes[key] = {columns[fold(name)]: value for name, value in getattr(method, key).items()}
    return method.model_copy(update=changes)


@contextmanager
def _recorded() -> Iterator[list[str]]:
    """Keeps the text of data warnings for the report, and then lets every warning go on its way."""
    messages: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield messages
    finally:
        messages += [str(each.message) for each in caught if each.category is DataWarning]
        for each in caught:
            warnings.warn(each.message, stacklevel=4)


def _without_lone_clusters(survey: Survey, found: Estimate) -> Estimate:
    """An area with one cluster has nothing to resample, and so no bootstrap interval."""
    if "bootstrap" not in found.intervals:
        return found
    defined = np.where(survey.design.units > 1, 1, np.nan)[:, None]
    interval = Interval(*(part * defined for part in found.intervals["bootstrap"]))
    return replace(found, intervals=found.intervals | {"bootstrap": interval})


def _estimate_hidden(work: Workings) -> dict[str, Estimate]:
    survey, method, found = work.survey, work.method, {}
    for each in method.chosen:
        wanted = cautions.choose_intervals(survey, method, each, len(survey.known_names))
        raw = estimate(work.responses, each, wanted, method, work.seed, degrees=True)
        visibility = method.visibility(each, survey.hidden_names)
        found[each.name] = _without_lone_clusters(survey, raw).divided_by(visibility)
        for name, factor in zip(survey.hidden_names, visibility, strict=True):
            if factor != 1:
                log.info("%s of %s is divided by %.4g.", each.name, quoted(name), factor)
    cautions.review(survey, method.chosen, found)
    return found


def validate(work: Workings) -> dict[str, Estimate]:
    """Self-validation of every estimator that can have it."""
    survey, method, others = work.survey, work.method, len(work.survey.known_names) - 1
    indirect = [each for each in method.chosen if not each.is_direct]
    if not indirect:
        raise InputError("A direct estimator cannot be self-validated. Choose another --estimator.")
    if others == 0:
        raise InputError("Self-validation needs two known groups or more. Add some.")
    if len(indirect) < len(method.chosen):
        log.info("Direct estimators do not use the known groups, and are not self-validated.")
    found = {}
    for each in indirect:
        wanted = cautions.choose_intervals(survey, method, each, others)
        raw = validation.self_validate(work.responses, each, wanted, method, work.seed)
        found[each.name] = _without_lone_clusters(survey, raw)
    return found
