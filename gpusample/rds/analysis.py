"""Analysing a real RDS survey."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse
from numbers import Integral, Real
from typing import Any

from gpusample.errors import InputError, blamed_on, collected_warnings
from gpusample.io.arrow import table_of_rows
from gpusample.io.names import quoted
from gpusample.methods.features import CATEGORIES, POPULATION_SIZE
from gpusample.methods.records import Estimator, IntervalMethod, Record
from gpusample.options import Computing, Names, Reading, as_names, as_people, takes_options
from gpusample.rds.catalogue import LEAST_RESAMPLES, MOST_RESAMPLES, RDS
from gpusample.rds.files.reader import read_survey
from gpusample.rds.files.survey import Survey
from gpusample.rds.options import Answers, ChainColumns, RdsOptions
from gpusample.rds.result import RdsAnalysis
from gpusample.rds.tables import Estimation, Methods

log = logging.getLogger(__name__)

_COLUMNS = {
    **dict.fromkeys(("outcome", "level", "estimator"), str),
    **dict.fromkeys(("estimate", "se", "lower", "upper"), float),
    **dict(interval=str, n=int, design_effect=float),
}


@takes_options
def analyse_rds(
    data: Any,
    outcomes: Names,
    *,
    chain_columns: ChainColumns,
    answers: Answers,
    method: RdsOptions,
    show_ids: bool = False,
    reading: Reading,
    seed: int = 1,
    computing: Computing,
) -> RdsAnalysis:
    """Estimate the population's shares or mean for each outcome, from a file or a data frame.

    The keywords are the flags of `gpusample rds`, which docs/rds-surveys.md describes. A mistake in
    the data raises InputError, and each repair gives a DataWarning.
    """
    size = as_people(method.population_size)
    estimators, intervals = _chosen(method, size)
    _check_numbers(method.confidence, method.resamples, seed)
    if not as_names(outcomes):
        raise InputError("There is nothing to estimate. Name a column with --outcome.")

    with collected_warnings() as warned:
        survey = data
        if not isinstance(survey, Survey):
            survey = read_survey(data, outcomes, chain_columns, answers, reading)
        _check_survey(survey, estimators if as_names(method.estimators) else (), size)
        seeds = survey.wave == 0
        log.info(
            "%s has %d respondents in %d chain(s), up to wave %d.",
            *(survey.name, len(survey), seeds.sum(), survey.wave[-1]),
        )
        if method.drop_seeds:
            survey = replace(survey, counted=survey.counted & ~seeds)
            if not survey.counted.any():
                raise InputError(f"{survey.name}: nobody is left without the seeds. Keep them.")
        resamples = int(method.resamples or (10_000 if len(survey) <= 5_000 else 1_000))
        methods = Methods(
            estimators, intervals, size, method.confidence, resamples, seed, method.drop_seeds
        )
        rows = list(Estimation(survey, methods, computing.open()).rows())
    columns = _COLUMNS | ({"subgroup": str} if survey.subgroups else {})
    return RdsAnalysis(table_of_rows(rows, columns), tuple(warned), survey, methods, show_ids)


def _chosen(
    method: RdsOptions, size: Any
) -> tuple[tuple[Estimator, ...], tuple[IntervalMethod, ...]]:
    def lacks_size(record: Record) -> bool:
        return size is None and POPULATION_SIZE in record.needs

    with blamed_on("--estimator"):
        estimators = tuple(map(RDS.estimator, RDS.estimator_names(as_names(method.estimators))))
    estimators = estimators or tuple(filterfalse(lacks_size, map(RDS.estimator, RDS.usual)))
    with blamed_on("--interval"):
        names = RDS.interval_names(as_names(method.intervals))
        RDS.check_intervals(estimators, names)
    usual = (name for each in estimators for name in each.usual_intervals)
    intervals = tuple(map(RDS.interval, dict.fromkeys([*names, *usual])))
    for record in filter(lacks_size, (*estimators, *intervals)):
        raise InputError(POPULATION_SIZE.lacked_by(record.name))
    for objection in RDS.objections(estimators, names):
        log.info("%s", objection)
    return estimators, intervals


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


def _check_survey(survey: Survey, estimators: Sequence[Estimator], size: Any) -> None:
    if size is not None and not (isinstance(size, Real) and len(survey) <= float(size) <= 1e15):
        raise InputError(
            f"{survey.name} has {len(survey):,} respondents, so the population's size cannot be "
            f"{f'{size:,.15g}' if isinstance(size, Real) else size}. Correct --population-size."
        )
    needing_groups = [each.name for each in estimators if CATEGORIES in each.needs]
    for outcome in survey.outcomes:
        if needing_groups and outcome.values is not None:
            problem = (
                f"{needing_groups[0]} needs categories, and {quoted(outcome.name)} is a number"
            )
            if len(needing_groups) == len(estimators):
                raise InputError(f"{problem}. {CATEGORIES.cure}")
            log.info("%s: only the other estimators give its mean.", problem)
