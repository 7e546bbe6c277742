"""The methods that model how sampling uses up a finite population."""

from gpusample.methods.features import (
    CATEGORIES,
    CHAINS,
    CONFIGURATION_GRAPH,
    EQUILIBRIUM,
    FIXED_WEIGHTS,
    ORDER,
    POPULATION_SIZE,
    RESAMPLES,
)
from gpusample.methods.records import Estimator, IntervalMethod, Workload
from gpusample.rds.catalogue.classic import resampled_bytes

_REGROWING = "gpusample.rds.intervals.regrowing"

ESTIMATORS = (
    Estimator(
        name="hcg",
        title="Homophily configuration graph",
        summary="It is like RDS-I, but given the population's size it allows for the ties that "
        "sampling uses up.",
        citation="Fellows (2019)",
        function="gpusample.rds.estimators.hcg:hcg",
        needs=(CHAINS, ORDER),
        gives=(EQUILIBRIUM, CONFIGURATION_GRAPH),
        memory=lambda work: work.people * (8 + 32 * work.outcomes),
    ),
)


def _regrown_bytes(work: Workload) -> int:
    return resampled_bytes(work) + 120 * work.people


INTERVALS = (
    IntervalMethod(
        name="gile",
        title="Gile's bootstrap",
        summary="It recruits anew from a population rebuilt from the sample, and sees no "
        "clustering but that of the outcome itself.",
        citation="Gile (2011)",
        function=f"{_REGROWING}:GILE",
        needs=(RESAMPLES, POPULATION_SIZE),
        ignores=(CHAINS,),
        suits=lambda each: FIXED_WEIGHTS in each.gives and CATEGORIES not in each.needs,
        limit="it is for a mean whose weights depend on degree alone",
        memory=_regrown_bytes,
    ),
    IntervalMethod(
        name="hcg",
        title="HCG bootstrap",
        summary="It fills the survey's chains with people from the fitted model, and sees no "
        "clustering but that of the outcome itself.",
        citation="Fellows (2019)",
        function=f"{_REGROWING}:hcg_bootstrap",
        needs=(RESAMPLES,),
        suits=lambda each: CONFIGURATION_GRAPH in each.gives,
        limit=f"it resamples from {CONFIGURATION_GRAPH.what}",
        memory=_regrown_bytes,
    ),
)
