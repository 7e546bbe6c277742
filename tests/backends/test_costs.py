"""Bounds on what the main paths ask of a GPU. docs/gpu.md says why each count matters.

The counts do not depend on the number of people, replicates or draws, so these are cut down.
"""

import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest

import gpusample

PACKAGE = Path(gpusample.__file__).parent
SURVEYS = {
    "rds": "rds rds_survey.csv --outcome hiv --population-size 5000",
    "nsum": "nsum nsum_survey.csv --known nsum_known.csv --population-size 300000 "
    "--hidden drug_users",
}


class Cost(NamedTuple):
    launches: float  # of our kernels, and of CuPy's operations
    waits: float
    distinct: int  # CuPy operations, each of which is compiled in a first run


BOUNDS = {
    "demo": Cost(80, 42, 33),
    "cavaliere": Cost(168, 54, 105),
    "rds": Cost(120, 36, 28),
    "nsum": Cost(115, 6, 16),
}


def cost(machine, populations=1):
    launches = machine.launches.total() + machine.operations.total()
    return Cost(launches / populations, machine.waits / populations, len(machine.operations))


def assert_within(found, name):
    assert all(0 < n <= most for n, most in zip(found, BOUNDS[name], strict=True)), found


def builtin(name):
    return tomllib.loads((PACKAGE / "study" / "builtin" / f"{name}.toml").read_text())


def test_demo(machine):
    study = builtin("demo")
    study["network"]["size"] = 5000
    gpusample.run(study, replicates=10, backend="cuda")
    assert_within(cost(machine), "demo")


@pytest.mark.filterwarnings("ignore:The chains")
def test_cavaliere_for_each_population(machine):
    study = builtin("cavaliere") | {"populations": 6}
    del study["sweep"]
    study["nsum"] |= dict(sample_size=50, draws=10, warmup=2)
    gpusample.run(study, backend="cuda")
    assert_within(cost(machine, 6), "cavaliere")


@pytest.mark.parametrize("name", SURVEYS)
def test_one_surveys_analysis(machine, cli, monkeypatch, name):
    monkeypatch.chdir(PACKAGE / "examples")
    assert cli(*SURVEYS[name].split(), "--resamples", 50, "--backend", "cuda").status == 0
    assert_within(cost(machine), name)
