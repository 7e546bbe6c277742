"""The estimators and intervals of RDS.

An estimator's function takes `Samples`, and returns a row for each outcome in each sample: the
share of each level, or the mean of a number. `LevelSums` is such a function, and the bootstraps
know a short cut for it. An interval's function takes the samples, the estimators and a `Request`,
and returns `Limits` for each estimator by name.
"""

from gpusample.methods.catalogue import Catalogue
from gpusample.methods.features import (
    BRANCHES,
    CATEGORIES,
    CHAINS,
    FIXED_WEIGHTS,
    POPULATION_SIZE,
    RESAMPLES,
)
from gpusample.methods.records import Estimator, IntervalMethod, Workload

LEAST_RESAMPLES, MOST_RESAMPLES = 20, 1_000_000

_SUMS = "gpusample.rds.estimators.level_sums"
_BOOTSTRAP = "gpusample.rds.intervals.bootstrap"

RDS = Catalogue(
    "respondent-driven sampling",
    usual=("naive", "rds1", "rds2", "ss"),
    recommended=("ss", "rds2"),
)

RDS.add(
    Estimator(
        name="naive",
        title="Sample proportion",
        summary="It over-counts the well connected.",
        function=f"{_SUMS}:NAIVE",
        gives=(FIXED_WEIGHTS,),
    ),
    Estimator(
        name="rds1",
        title="RDS-I",
        summary="It comes from who recruited whom, and from each group's mean degree.",
        citation="Salganik and Heckathorn (2004)",
        function=f"{_SUMS}:RDS1",
        needs=(CATEGORIES,),
        gives=(FIXED_WEIGHTS,),
    ),
    Estimator(
        name="rds2",
        title="RDS-II",
        summary="Each person is weighted by 1 / degree.",
        citation="Volz and Heckathorn (2008)",
        function=f"{_SUMS}:RDS2",
        gives=(FIXED_WEIGHTS,),
    ),
    Estimator(
        name="ss",
        title="Successive sampling",
        summary="It is like RDS-II, but allows for the sample using up the population.",
        citation="Gile (2011)",
        function=f"{_SUMS}:SS",
        needs=(POPULATION_SIZE,),
        gives=(FIXED_WEIGHTS,),
        memory=lambda work: 28 * work.people,
    ),
)


def _tallies(work: Workload) -> int:
    return work.people * (32 + 16 * work.outcomes)


def _resampled(work: Workload) -> int:
    """Resamples are drawn in chunks of their own; only their estimates stay."""
    return _tallies(work) + 8 * work.resamples * work.outcomes * (2 * work.estimators + 5)


RDS.add(
    IntervalMethod(
        name="wald",
        title="Wald interval",
        summary="It ignores the chains, and is usually too narrow.",
        citation="Hansen and Hurwitz (1943)",
        function="gpusample.rds.intervals.wald:wald",
        suits=lambda estimator: FIXED_WEIGHTS in estimator.gives,
        limit=f"its formula holds only for {FIXED_WEIGHTS.what}",
        memory=_tallies,
    ),
    IntervalMethod(
        name="salganik",
        title="Salganik's bootstrap",
        summary="It resamples chains that move between groups as recruitment did.",
        citation="Salganik (2006)",
        function=f"{_BOOTSTRAP}:SALGANIK",
        needs=(RESAMPLES,),
        ignores=(CHAINS,),
        memory=_resampled,
    ),
    IntervalMethod(
        name="tree",
        title="Tree bootstrap",
        summary="It resamples the seeds, then each person's recruits, and tends to be wide.",
        citation="Baraff, McCormick and Raftery (2016)",
        function=f"{_BOOTSTRAP}:TREE",
        needs=(RESAMPLES, BRANCHES),
        memory=_resampled,
    ),
    IntervalMethod(
        name="neighbourhood",
        title="Neighbourhood bootstrap",
        summary="It resamples people's neighbours in the recruitment trees.",
        citation="Yauck and Moodie (2022)",
        function=f"{_BOOTSTRAP}:NEIGHBOURHOOD",
        needs=(RESAMPLES,),
        ignores=(CHAINS,),
        memory=_resampled,
    ),
)
