import json
import tomllib

import numpy as np
import pyarrow.compute as pc
import pytest

import gpusample
from gpusample.planning.twins.rds_twin import fit_rds_twin, fit_survey
from gpusample.rds.files.reader import read_survey

FIELDWORK = {"sample_size": 500, "seeds": 10, "estimators": ["rds2"]}
NETWORK = {"model": "configuration", "size": 5000, "degree": {"distribution": "poisson", "mean": 8}}
DISTRICTS = {
    "network": NETWORK | {"homophily": {"east": {"assortativity": 0.95}}},
    "traits": {
        "east": {"model": "random", "prevalence": 0.5},
        "y": {"model": "random", "by": "east", "prevalence": {"no": 0.1, "yes": 0.5}},
    },
    "rds": FIELDWORK,
}


def surveys(study, count, cpu):
    drawn = gpusample.draw_rds_samples(study, count, backend=cpu)
    return [drawn.filter(pc.field("replicate") == n).drop_columns("node") for n in range(count)]


def twins(study, count, size, cpu):
    fits = (
        fit_survey(read_survey(s, "y"), [size], None, 1, cpu) for s in surveys(study, count, cpu)
    )
    return [tomllib.loads(fit.text(1)) for fit in fits]


def rmse(study, cpu):
    rds = study["rds"] | {"estimators": ["rds2"]}
    summary = gpusample.run(
        study | dict(rds=rds, populations=1, replicates=600), backend=cpu
    ).summary
    return next(row["rmse"] for row in summary.to_pylist() if row["trait"] == "y")


def test_the_median_twin_has_the_error_of_an_unrecorded_bottleneck(cpu):
    """Without communities the ratio is near 0.4."""
    errors = [rmse(twin, cpu) for twin in twins(DISTRICTS, 5, 5000, cpu)]
    assert 1 / 1.3 < np.median(errors) / rmse(DISTRICTS, cpu) < 1.3


@pytest.mark.filterwarnings("ignore::gpusample.DataWarning")
def test_the_median_twin_has_the_error_of_wikipedia(cpu, shared):
    files = {part: shared / f"data/networks/wikipedia_{part}.csv" for part in ("edges", "nodes")}
    study = {
        "network": {"model": "file", **files},
        "traits": {"y": {"model": "column", "column": "target", "value": 1}},
        "rds": FIELDWORK,
    }
    errors = [rmse(twin, cpu) for twin in twins(study, 3, 11_631, cpu)]
    assert 1 / 1.3 < np.median(errors) / rmse(study, cpu) < 1.3


def test_plain_homophily_seldom_gets_communities_and_seeds_are_left_to_chance(cpu):
    """One twin in five should, at most; five of eight or more would have a chance of 1%."""
    network = NETWORK | {"homophily": {"y": {"assortativity": 0.4}}}
    traits = {"y": {"model": "random", "prevalence": 0.3}}
    found = twins(dict(network=network, traits=traits, rds=FIELDWORK), 8, 5000, cpu)
    assert sum("attributes" in twin for twin in found) < 5
    assert not any("seed_trait" in twin["rds"] for twin in found)


def test_a_plan_repeats_the_warnings_and_shows_the_width(cli, cpu, tmp_path):
    surveys(DISTRICTS, 1, cpu)[0].to_pandas().to_csv(survey := tmp_path / "s.csv", index=False)
    out, one = tmp_path / "twin.toml", ("--threads", 1)
    fit = ("--outcome", "y", "--population-size", 5000, "--out", out, "--replicates", 1)
    fitted = cli("twin", survey, *fit, "--keep-seeds", *one)
    cautions = tomllib.loads(out.read_text("utf-8"))["cautions"]
    assert any("bottleneck" in text for text in cautions)

    out.write_text(out.read_text("utf-8").replace("populations = 20", "populations = 5"), "utf-8")
    plan = cli("plan", out, "--rmse", 0.12, "--replicates", 100, "--format", "json", *one)
    for text in cautions:
        assert (
            " ".join(fitted.err.split()).count(text) == " ".join(plan.err.split()).count(text) == 1
        )
    (row,) = json.loads(plan.out)
    assert "the luck of the seeds is left out" in " ".join(plan.err.split())
    assert f"about {row['reported_width']:.2g} wide" in " ".join(plan.err.split())

    study = tomllib.loads(out.read_text("utf-8"))
    study["rds"] |= dict(sample_size=row["sample_size"], intervals=[row["reported_interval"]])
    study["rds"]["estimators"] = ["ss"]
    (again,) = gpusample.run(study, seed=9, replicates=40, backend=cpu).summary.to_pylist()
    error = 4 * 2**0.5 * again["mean_width_mcse"]
    assert row["reported_width"] == pytest.approx(again["mean_width"], abs=error)


def test_a_users_estimator_is_tried_and_stays_out_of_the_file(cpu):
    @gpusample.rds_estimator
    def inverse_degree(s):
        return (s.y / s.degree).sum() / (1 / s.degree).sum()

    plain = DISTRICTS | {"network": NETWORK}
    keys = dict(estimators=[inverse_degree, "ss"], intervals=[], replicates=2, backend=cpu)
    twin = fit_rds_twin(surveys(plain, 1, cpu)[0], "y", 5000, **keys)
    means = {row["estimator"]: row["mean"] for row in twin.results.summary.to_pylist()}
    assert means["inverse_degree"] == pytest.approx(means["rds2"])
    assert "inverse_degree" not in twin.text
