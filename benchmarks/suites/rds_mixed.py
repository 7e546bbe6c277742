"""The interval `mixed` beside the tree bootstrap, on one core."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import gpusample
from benchmarks.measuring import Row, seconds
from gpusample.backends import Backend, get_backend
from gpusample.rds.catalogue import RDS
from gpusample.rds.estimators.evaluate import estimate
from gpusample.rds.intervals.evaluate import intervals
from gpusample.rds.sampling.recruitment import Recruitment
from gpusample.rds.sampling.settings import Sampling

POPULATION = {
    "network": {"model": "erdos_renyi", "size": 100_000, "mean_degree": 10},
    "traits": {"hiv": {"model": "contagion", "prevalence": 0.2}},
}


def measure(backend: Backend) -> Iterator[Row]:
    backend = get_backend(backend.name, 1)
    people = gpusample.build_population(POPULATION, backend=backend)
    recruitment = Recruitment(Sampling(sample_size=500, seeds=10), people, ["hiv"], seed=1)
    for work, count, repeats in (("one survey of 500", 1, 50), ("100 surveys of 500", 100, 5)):
        samples = replace(recruitment.draw(range(count)).samples, population_size=people.size)
        rds2 = [RDS.estimator("rds2")]
        settings = dict(seed=1, resamples=1000, estimates=estimate(samples, rds2))
        interval = partial(intervals, samples, rds2, **settings)
        ours, tree = (
            seconds(partial(interval, RDS.interval(name)), backend, repeats) / count
            for name in ("mixed", "tree")
        )
        yield Row(
            f"`mixed` for {work}, on one core",
            f"{1000 * ours:.2f} ms a survey",
            f"1,000 tree resamples: {1000 * tree:.2f} ms",
            ours / tree,
            at_most=0.2,
        )
