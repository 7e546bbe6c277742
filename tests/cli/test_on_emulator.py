"""Every command that computes, through the `cuda` backend."""

import json
from pathlib import Path

import pytest

import gpusample

EXAMPLES = Path(gpusample.__file__).parent / "examples"
RDS = "rds_survey.csv --outcome hiv"
NSUM = "nsum_survey.csv --known nsum_known.csv --population-size 300000 --hidden drug_users"
COMMANDS = {
    "rds": f"rds {RDS} --outcome age --population-size 5000 --resamples 50 --interval tree",
    "nsum": f"nsum {NSUM} --weight weight --estimator mle --interval bootstrap --resamples 20",
    "self-validation": f"nsum {NSUM} --estimator mle --self-validate",
    "twin": f"twin {RDS} --population-size 3000 --replicates 2 --interval wald",
    "epidemic": "epidemic simulate --birth 0.2 --death 0.01 --transmission 0.35 --population 200 "
    "--steps-per-year 100 --years 4 --runs 40",
}
# A twin simulates many populations and surveys while it is fitted, which the emulator does slowly.
SMALL_TWIN = {
    "rds_fit.PILOT_SURVEYS": 3,
    "rds_fit.CLUSTERING_SURVEYS": 3,
    "clustering.BISECTIONS": 1,
    "rds_twin.POPULATIONS": 2,
    "twin.LOOKALIKES": 6,
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_equals_numpy(cli, machine, monkeypatch, name):
    monkeypatch.chdir(EXAMPLES)
    for constant, value in SMALL_TWIN.items():
        monkeypatch.setattr(f"gpusample.planning.twins.{constant}", value)
    found, expected = (
        cli(*COMMANDS[name].split(), "--format", "json", "--backend", backend)
        for backend in ("cuda", "numpy")
    )
    assert (found.status, expected.status) == (0, 0), found.err
    assert machine.launches
    near = json.loads(expected.out, parse_float=lambda text: pytest.approx(float(text), 1e-9))
    assert json.loads(found.out) == near
