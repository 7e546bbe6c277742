"""The methods that model a finite population, on one survey of 500 and one core."""

from collections.abc import Iterator

from benchmarks.measuring import Row, seconds
from benchmarks.suites.rds_intervals import EXAMPLE
from gpusample.backends import Backend, get_backend
from gpusample.rds.catalogue import RDS
from gpusample.rds.estimators.hcg import hcg
from gpusample.rds.files.reader import read_survey
from gpusample.rds.intervals.evaluate import intervals
from gpusample.rds.size.sspse import sspse

POPULATION = 1000  # a large sampled fraction is the slow case


def measure(backend: Backend) -> Iterator[Row]:
    if backend.name == "cpu":
        backend = get_backend("cpu", threads=1)
    survey = read_survey(EXAMPLE, "hiv")
    samples = survey.samples(backend, survey.outcomes[0], POPULATION)

    def bootstrap(estimator: str, interval: str) -> object:
        return intervals(samples, [RDS.estimator(estimator)], RDS.interval(interval), seed=1)

    tree = seconds(lambda: bootstrap("rds2", "tree"), backend, repeats=20)
    for name, work, at_most in (
        ("`hcg`, in 16 orders", lambda: hcg(samples), 2),
        ("SS-PSE, in 8 orders", lambda: sspse(samples, POPULATION), 50),
        ("1,000 `gile` resamples", lambda: bootstrap("ss", "gile"), None),
        ("1,000 `hcg` resamples", lambda: bootstrap("hcg", "hcg"), None),
    ):
        taken = seconds(work, backend, repeats=10 if at_most else 3)
        yield Row(
            f"{name}, on a survey of 500 and one core",
            f"{1000 * taken:.1f} ms",
            f"1,000 tree resamples: {1000 * tree:.1f} ms",
            taken / tree,
            at_most=at_most,
        )
