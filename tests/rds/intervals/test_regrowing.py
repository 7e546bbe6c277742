"""Gile's bootstrap and the HCG bootstrap."""

from dataclasses import replace

import numpy as np
import pyarrow.csv
import pytest

import gpusample
from tests.builders import small_study
from tests.rds.by_name import estimate, intervals
from tests.rds.finite import read, references, successive
from tests.released.streams import RDS_SURVEY

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")

PAIRS = [("ss", "gile"), ("hcg", "hcg")]
FIGURES = ("estimate", "se", "lower", "upper")


def figures(table):
    return np.array([table[name].to_pylist() for name in FIGURES], float)


def test_giles_standard_errors_are_those_of_r(shared, cpu):
    """Ours from 2,000 resamples has a relative error of 1.6%, and R's mean of up to 1.2%."""
    for entry in references(shared, "Gile bootstrap"):
        found = intervals(read(shared, cpu, entry)[1], ["ss"], "gile", seed=1, resamples=2000)
        expected = [value for key, value in entry["value"].items() if key.startswith("se.")]
        assert found["ss"].se[0] == pytest.approx(expected, rel=0.06)


def test_the_hcg_standard_error_is_that_of_rs_resamples_fitted_fully(shared, cpu):
    """R itself gives 0.0143, because it stops each refit early."""
    (entry,) = references(shared, "HCG bootstrap")
    found = intervals(read(shared, cpu, entry)[1], ["hcg"], "hcg", seed=1, resamples=1000)["hcg"]
    assert found.se[0, 1] == pytest.approx(0.0129, rel=0.08)


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize(("estimator", "method"), PAIRS)
def test_standard_errors_match_the_spread_of_estimates(cpu, estimator, method, numeric):
    """At 60% sampled. 400 samples give the SD to 3.5%."""
    rng = np.random.default_rng(1)
    level = rng.integers(0, 30, 250) if numeric else (rng.random(250) < 0.3).astype(int)
    degree = 1 + rng.poisson(5 + 4 * level / level.max())
    samples = successive(cpu, rng, degree, level, 150, 400)
    samples = replace(samples, values=np.arange(samples.levels) * 1.0)
    spread = estimate(samples, [estimator])[estimator].std()
    se = intervals(samples, [estimator], method, seed=1, resamples=20)[estimator].se
    assert np.sqrt((se**2).mean()) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize(("estimator", "method"), PAIRS)
def test_missing_answers_widen_the_interval(cpu, estimator, method):
    rng = np.random.default_rng(1)
    whole = successive(cpu, rng, np.full(20_000, 5), rng.integers(0, 2, 20_000), 400, 1)
    half = replace(whole, level=np.where(np.arange(400) < 200, whole.level, -1).astype(np.int32))
    all_se, half_se = (
        intervals(each, [estimator], method, seed=1, resamples=500)[estimator].se[0, 0]
        for each in (whole, half)
    )
    assert half_se / all_se == pytest.approx(np.sqrt(2), rel=0.2)


def test_gile_covers_in_her_own_design(cpu):
    network = dict(model="stochastic_blocks", size=715, mean_degree=7, by="hiv")
    rds = dict(sample_size=500, seeds=10, coupons=2, reseed=True, resamples=60)
    study = dict(
        network=network | dict(affinity=[[1, 1], [1, 5]]),
        traits={"hiv": dict(model="random", prevalence=0.2)},
        rds=rds | dict(estimators=["ss"], intervals=["gile"]),
        populations=25,
        replicates=20,
    )
    (row,) = gpusample.run(study, backend=cpu).summary.to_pylist()
    assert 0.92 <= row["coverage"] <= 0.98


@pytest.mark.parametrize(("estimator", "method"), PAIRS)
def test_a_replicates_interval_does_not_depend_on_its_batch(cpu, estimator, method):
    rng = np.random.default_rng(2)
    both = successive(cpu, rng, 1 + rng.poisson(5, 200), rng.integers(0, 3, 200), 80, 2)
    last = replace(
        both, **{k: getattr(both, k)[1:] for k in ("size", "recruiter", "degree", "level")}
    )
    together = intervals(both, [estimator], method, seed=1, resamples=30)[estimator]
    alone = intervals(last, [estimator], method, seed=1, resamples=30, first_replicate=1)[estimator]
    assert (together.se[1:] == alone.se).all()


@pytest.mark.parametrize("backend", ["mirror", "emulated"])
def test_backends_agree_on_a_file_and_in_a_study(request, cpu, backend):
    chosen = dict(estimators=["ss", "hcg"], intervals=["gile", "hcg"], resamples=20)
    study = small_study(replicates=6, rds=dict(sample_size=60, seeds=2, coupons=1, **chosen))

    first_waves = pyarrow.csv.read_csv(RDS_SURVEY)[:70]

    def results(backend):
        options = chosen | dict(population_size=150, drop_seeds=True, backend=backend)
        survey = gpusample.analyse_rds(first_waves, ["hiv", "age"], **options).estimates
        return np.hstack(
            [figures(survey), figures(gpusample.run(study, backend=backend).replicates())]
        )

    expected = results(cpu)
    assert np.isfinite(expected).mean() > 0.9
    np.testing.assert_allclose(results(request.getfixturevalue(backend)), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(estimators="rds2", intervals="gile"), "gile needs the size of the population"),
        (dict(estimators="rds1", intervals="gile"), "weights depend on degree alone"),
        (dict(estimators="rds2", intervals="hcg"), "a fitted homophily configuration graph"),
    ],
)
def test_what_they_cannot_serve_is_refused(options, message):
    with pytest.raises(gpusample.InputError, match=message):
        gpusample.analyse_rds(RDS_SURVEY, "hiv", **options)
