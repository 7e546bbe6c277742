"""A national RDS survey: many sites, and many outcomes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

import gpusample
from benchmarks.measuring import Row, command_cost
from gpusample.backends import Backend

STUDY = {
    "network": {"model": "erdos_renyi", "size": 20_000, "mean_degree": 10},
    "traits": {"hiv": {"model": "random", "prevalence": 0.2}},
    "rds": {"sample_size": 500, "seeds": 8, "recruits": [0.25, 0.3, 0.25, 0.2], "reseed": True},
}


def write_survey(folder: Path, sites: int, outcomes: int) -> list[object]:
    """Returns the arguments for it. A fifth of the outcomes have 4 levels; a tenth are numbers."""
    table = gpusample.draw_rds_samples(STUDY, sites).select(
        ["replicate", "id", "recruiter", "degree"]
    )
    random, names = np.random.default_rng(1), [f"q{number}" for number in range(outcomes)]
    for number, name in enumerate(names):
        levels = 50 if number % 10 == 9 else 4 if number % 5 == 0 else 2
        answers = random.integers(levels, size=len(table))
        table = table.append_column(name, pa.array(answers, mask=random.random(len(table)) < 0.02))
    survey, sizes = folder / "survey.csv", folder / "sizes.csv"
    pyarrow.csv.write_csv(table, survey)
    pyarrow.csv.write_csv(pa.table({"site": range(sites), "size": [20_000] * sites}), sizes)
    return [survey, "--outcome", *names, "--site", "replicate", "--population-size", sizes]


def measure(backend: Backend, sites: int = 27, outcomes: int = 50) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        arguments = write_survey(Path(name), sites, outcomes)
        tables = ("--write-tables", Path(name, "tables.xlsx"))
        taken, peak = command_cost(backend, "rds", *arguments, *tables)
    work = (
        f"`gpusample rds` on {sites} sites of 500 with {outcomes} outcomes: four estimators with "
        "tree intervals, pooled, and the workbook"
    )
    yield Row(work, f"{peak / 2**20:.0f} MiB", "", taken, "s", at_most=30)
