"""Analysing a real RDS survey."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from gpusample.backends import Backend, get_backend
from gpusample.errors import InputError, suggest
from gpusample.io.names import quoted
from gpusample.methods.cells import NO_INTERVAL
from gpusample.rds.estimators.level_sums import ESTIMATORS
from gpusample.rds.files.reader import Names, as_names, read_survey
from gpusample.rds.files.survey import Survey
from gpusample.rds.intervals.bootstrap import INTERVALS
from gpusample.rds.intervals.resampling import LEAST_RESAMPLES, MOST_RESAMPLES
from gpusample.rds.result import RdsAnalysis, table_of
from gpusample.rds.tables import Estimation, Methods

log = logging.getLogger(__name__)

_COLUMNS = {
    **dict.fromkeys(("outcome", "level", "estimator"), str),
    **dict.fromkeys(("estimate", "se", "lower", "upper"), float),
    **dict(interval=str, n=int, design_effect=float),
}


def analyse_rds(
    data: Any,
    outcomes: Names,
    *,
    id: str | None = None,
    degree: str | None = None,
    recruiter: str | None = None,
    coupon: str | None = None,
    coupons: Names = None,
    by: str | None = None,
    numeric: Names = None,
    categorical: Names = None,
    cuts: Mapping[str, Sequence[float]] | None = None,
    estimators: Names = None,
    intervals: Names = "tree",
    population_size: float | None = None,
    confidence: float = 0.95,
    resamples: int | None = None,
    missing: Any = None,
    missing_degree: str = "median",
    drop_seeds: bool = False,
    show_ids: bool = False,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    seed: int = 1,
    backend: str | Backend = "auto",
    threads: int | None = None,
    device: int | None = None,
) -> RdsAnalysis:
    """Estimate the population's shares or mean for each outcome, from a file or a data frame.

    The keywords are the flags of `gpusample rds`, which docs/rds-surveys.md describes. A mistake in
    the data raises InputError, and each repair gives a DataWarning.
    """
    chosen = _known("estimator", estimators, ESTIMATORS)
    if "ss" in chosen and population_size is None:
        raise InputError("ss needs the size of the population. Give it with --population-size.")
    usual = tuple(name for name in ESTIMATORS if name != "ss" or population_size is not None)
    kinds = _known("interval", intervals, (*INTERVALS, NO_INTERVAL))
    _check_numbers(confidence, resamples, seed)
    if not as_names(outcomes):
        raise InputError("There is nothing to estimate. Name a column with --outcome.")

    survey = data
    if not isinstance(survey, Survey):
        survey = read_survey(
            data,
            outcomes,
            id=id,
            degree=degree,
            recruiter=recruiter,
            coupon=coupon,
            coupons=coupons,
            by=by,
            numeric=numeric,
            categorical=categorical,
            cuts=cuts,
            missing=missing,
            missing_degree=missing_degree,
            encoding=encoding,
            sheet=sheet,
            decimal=decimal,
        )
    _check_survey(survey, chosen, population_size)
    seeds = survey.wave == 0
    log.info(
        "%s has %d respondents in %d chain(s), up to wave %d.",
        *(survey.name, len(survey), seeds.sum(), survey.wave[-1]),
    )
    if drop_seeds:
        survey = replace(survey, counted=survey.counted & ~seeds)
        if not survey.counted.any():
            raise InputError(f"{survey.name}: nobody is left without the seeds. Keep them.")

    methods = Methods(
        chosen or usual,
        tuple(kind for kind in kinds if kind != NO_INTERVAL),
        population_size,
        confidence,
        int(resamples or (10_000 if len(survey) <= 5_000 else 1_000)),
        seed,
        drop_seeds,
    )
    estimation = Estimation(survey, methods, get_backend(backend, threads, device))
    columns = _COLUMNS | ({"subgroup": str} if survey.subgroups else {})
    estimates = table_of(list(estimation.rows()), columns)
    return RdsAnalysis(
        estimates, (*survey.findings, *estimation.cautions), survey, methods, show_ids
    )


def _known(kind: str, names: Names, known: Collection[str]) -> tuple[str, ...]:
    names = as_names([name.casefold() for name in as_names(names)])
    for name in names:
        if name not in known:
            raise InputError(f"There is no {kind} {quoted(name)}. {suggest(name, known)}")
    return tuple(names)


def _check_numbers(confidence: Any, resamples: Any, seed: Any) -> None:
    if not (isinstance(confidence, Real) and 0.5 <= float(confidence) < 1):
        raise InputError(f"The confidence cannot be {confidence}. Give a share, such as 0.95.")
    if resamples is not None and not (
        isinstance(resamples, Integral) and LEAST_RESAMPLES <= int(resamples) <= MOST_RESAMPLES
    ):
        raise InputError(
            f"There cannot be {resamples} resamples. Give {LEAST_RESAMPLES} to {MOST_RESAMPLES:,}."
        )
    if not isinstance(seed, Integral):
        raise InputError(f"The seed cannot be {seed!r}. Give a whole number.")


def _check_survey(survey: Survey, estimators: Sequence[str], size: Any) -> None:
    if size is not None and not (isinstance(size, Real) and len(survey) <= float(size) <= 1e15):
        raise InputError(
            f"{survey.name} has {len(survey):,} respondents, so the population's size cannot be "
            f"{size}. Correct --population-size."
        )
    needing_groups = [name for name in estimators if ESTIMATORS[name].recruitments]
    for outcome in survey.outcomes:
        if needing_groups and outcome.values is not None:
            problem = (
                f"{needing_groups[0]} needs categories, and {quoted(outcome.name)} is a number"
            )
            if len(needing_groups) == len(estimators):
                raise InputError(f"{problem}. Cut it with --cut, or use rds2.")
            log.info("%s: only the other estimators give its mean.", problem)
