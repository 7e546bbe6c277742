"""RDS bootstraps, in a study and on a survey file."""

from collections.abc import Iterator
from pathlib import Path

import gpusample
from benchmarks.either_version import bootstrap_study
from benchmarks.measuring import Row, command_cost, seconds
from gpusample.backends import Backend

EXAMPLE = Path(gpusample.__file__).parent / "examples" / "rds_survey.csv"


def study_seconds(backend: Backend, interval: str, samples: int) -> float:
    """The whole study, from building the network to the summary."""
    study = bootstrap_study(interval, samples)
    return seconds(lambda: gpusample.run(study, backend=backend), backend, repeats=2)


def measure(backend: Backend, samples: int = 1000) -> Iterator[Row]:
    for interval in ("salganik", "tree", "neighbourhood"):
        taken = study_seconds(backend, interval, samples)
        yield Row(
            f"{samples:,} samples of 500, with 1,000 {interval} resamples each",
            f"{1000 * taken / samples:.2f} ms a sample",
            "",
            taken,
            "s",
            at_most=10 if interval == "tree" else None,
        )
    taken, peak = min(command_cost(backend, "rds", EXAMPLE, "--outcome", "hiv") for _ in range(3))
    work = "`gpusample rds` on 500 respondents, with 10,000 tree resamples"
    yield Row(work, f"{peak / 2**20:.0f} MiB", "", taken, "s", at_most=3)
