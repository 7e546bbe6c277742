"""The [rds.size] section."""

import subprocess
import sys

import pytest

import gpusample
from tests.builders import small_study


def study(**size):
    degree = dict(distribution="negative_binomial", mean=10, sd=6, min=1)
    return small_study(
        replicates=20,
        network=dict(model="configuration", size=400, degree=degree),
        traits={name: dict(model="random", prevalence=p) for name, p in (("a", 0.6), ("b", 0.25))},
        rds=dict(sample_size=280, reseed=True, estimators=["rds2"], size=size),
    )


def test_the_size_is_the_estimand_and_both_methods_improve_on_the_prior(cpu):
    summary = gpusample.run(study(prior_median_factor=2.0, multiplier="b"), backend=cpu).summary
    rows = {r["estimator"]: r for r in summary.to_pylist() if r["trait"] == "population size"}
    assert {name: row["truth"] for name, row in rows.items()} == dict.fromkeys(
        ("prior", "sspse", "multiplier"), 400
    )
    assert rows["prior"]["mean"] == pytest.approx(800, abs=1)
    assert rows["sspse"]["rmse"] < rows["prior"]["rmse"] / 2
    assert rows["multiplier"]["mean"] == pytest.approx(400, rel=0.08)


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({}, "prior_median_factor for SS-PSE, multiplier, or both"),
        (dict(multiplier="c"), "there is no trait 'c'"),
        (dict(prior_median_factor=0.5), "no room above the sample"),
        (dict(multiplier="a", interval="gile"), "cannot have the interval 'gile'"),
    ],
)
def test_mistakes_are_explained(cpu, size, message):
    with pytest.raises(gpusample.InputError, match=message):
        gpusample.run(study(**size), backend=cpu)


def test_a_study_that_does_not_use_it_loads_no_optimiser():
    code = "import sys, gpusample.rds.size.study; sys.exit('scipy.optimize' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
