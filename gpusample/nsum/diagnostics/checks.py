"""What a real survey can and cannot give: checks before an analysis, and warnings after it."""

import logging

import numpy as np

from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.nsum.files.answers import warn
from gpusample.nsum.files.survey import Survey
from gpusample.nsum.intervals.evaluate import Estimate
from gpusample.nsum.intervals.formulas import LEAST_RATIOS
from gpusample.nsum.method import DEGREE_PRIORS, MALTIEL, Estimator, Method

log = logging.getLogger(__name__)

FEW_CLUSTERS = 10


def choose_intervals(
    survey: Survey, method: Method, estimator: Estimator, known: int
) -> tuple[str, ...]:
    """Those asked for. Otherwise one that respects the design, and for the mle the calibrated."""
    if method.intervals is not None:
        if "calibrated" in method.intervals and known < LEAST_RATIOS:
            raise InputError(
                f"The calibrated interval needs {LEAST_RATIOS} known groups besides the one being "
                f"estimated, and there are {known}. Add some, or choose another --interval."
            )
        return method.intervals_of(estimator)
    plan = survey.design
    designed = (plan.weight, plan.stratum, plan.cluster, plan.design_stratum)
    own = estimator.intervals[0]
    if own == "wald" and any(part is not None for part in designed):
        own = "bootstrap"
    return (own, "calibrated") if estimator.model == "mle" and known >= LEAST_RATIOS else (own,)


def check_request(survey: Survey, method: Method) -> None:
    plan, known = survey.design, len(survey.known_names)
    for each in method.chosen:
        name = each.name
        if each.is_direct and survey.member is None and survey.hidden_names:
            raise InputError(f"{name} needs to know which respondents are members. Pass --member.")
        if each.needs_true_degree and survey.degree is None:
            raise InputError(f"{name} needs each respondent's degree. Pass --degree.")
        if name.endswith("_weighted") and plan.weight is None:
            raise InputError(f"{name} needs weights. Pass --weight.")
        if name.endswith("_poststratified") and plan.stratum is None:
            raise InputError(f"{name} needs strata. Pass --poststratify and --strata-sizes.")
        if each.model in MALTIEL and not (plan.weight is None and plan.stratum is None):
            warn(f"{name} takes neither weights nor post-strata, and ignores them.")
    kinds = {k for each in method.chosen for k in choose_intervals(survey, method, each, known)}
    if plan.cluster is not None and (blind := kinds - {"bootstrap", "calibrated"}):
        warn(f"The {min(blind)} interval ignores clusters, and is too narrow if they differ.")
    if "bootstrap" in kinds:
        _check_units(survey)
    models = {each.model for each in method.chosen}
    if method.degree_prior != DEGREE_PRIORS["vague"] and not models & {"gibbs", "two_stage"}:
        warn("The degree prior changes nothing here: only gibbs and two_stage use it.")
    if method.intervals is None and "mle" in models and known < LEAST_RATIOS:
        log.info("A calibrated interval needs %d known groups or more.", LEAST_RATIOS)


def _check_units(survey: Survey) -> None:
    area = int(survey.design.units.argmin())
    units, where = survey.design.units[area], survey.areas.within(area)
    kind = "respondent" if survey.design.cluster is None else "cluster"
    if units == 1:
        warn(f"{survey.table.name} has one {kind}{where}, which gives no bootstrap interval.")
    elif units < FEW_CLUSTERS:
        warn(f"{survey.table.name} has {units} {kind}s{where}: too few for a sound bootstrap.")


def review(survey: Survey, estimators: list[Estimator], found: dict[str, Estimate]) -> None:
    """Refuse a result with nothing in it, and warn of gaps and of sizes at either end."""
    areas, file = survey.areas, survey.table.name

    def where(marked: np.ndarray) -> str:
        others = f" and {marked.sum() - 1} more areas" if marked.sum() > 1 else ""
        return areas.within(int(marked.argmax())) + others

    for group, name in enumerate(map(quoted, survey.hidden_names)):
        counts = survey.hidden[:, group]
        reports, answers = (np.bincount(survey.design.area, counts >= least) for least in (1, 0))
        if (none := (reports == 0) & (answers > 0)).any():
            warn(
                f"{file}: nobody reports knowing anyone in {name}{where(none)}. The survey can "
                "only put an upper limit on its size."
            )
        for each in estimators:
            share = found[each.name].share[:, group]
            if (undefined := np.isnan(share)).any():
                lack = "answered" if each.is_direct else "who answered it has a degree above 0"
                message = f"{each.name} has no estimate of {name}{where(undefined)}: nobody {lack}."
                if undefined.all():
                    raise InputError(f"{file}: {message} Check the columns.")
                warn(f"{file}: {message}")
            if (whole := share >= 1).any() and not each.is_direct:
                warn(
                    f"{file}: {each.name} puts everybody{where(whole)} in {name}, or more. Check "
                    "the known sizes, the population size and any missing codes."
                )
    for each in estimators:
        if posterior := found[each.name].posterior:
            posterior.warn_unless_converged(each.name, survey.hidden_names)
