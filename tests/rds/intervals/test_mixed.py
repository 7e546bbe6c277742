"""The interval `mixed`, against dense matrices, its definition and simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gpusample import run
from gpusample.backends.reference.inputs import rds_samples
from gpusample.rds.catalogue import RDS
from gpusample.rds.estimators.level_sums import successive_inclusion
from gpusample.rds.intervals import forest_model
from gpusample.rds.intervals.forest_model import CLUSTERED, PERSISTENCE, answers_of
from gpusample.rds.intervals.weights import _towards_equilibrium
from gpusample.rds.samples import Samples
from tests.rds.by_name import estimate, intervals

ESTIMATORS = ["naive", "rds1", "rds2", "ss", "hcg"]
UNEVEN = {"sample_size": 500, "seeds": 10, "recruits": [0.33, 0.17, 0.17, 0.33], "reseed": True}


def batch(backend, samples=1, outcomes=1, levels=2, n=80, **extra):
    arrays = rds_samples(np.random.default_rng(5), samples, n, outcomes, levels)
    arrays["size"][0] = n
    rows = {name: backend.as_rows(arrays[name]) for name in ("recruiter", "degree", "level")}
    return Samples(backend, backend.asarray(arrays["size"]), **rows, levels=levels, **extra)


def steps_apart(recruiter):
    steps = np.full((len(recruiter),) * 2, np.inf)
    for i, above in enumerate(recruiter):
        if above >= 0:
            steps[i, :i] = steps[:i, i] = steps[above, :i] + 1
        steps[i, i] = 0
    return steps


def correlations(steps, persistence, clustered):
    return clustered * persistence**steps + (1 - clustered) * np.eye(len(steps))


def test_the_posterior_is_that_of_dense_matrices(cpu):
    samples = batch(cpu, levels=4, values=np.array([1e6, 1e6 + 1, 1e6 + 2, 1e6 + 7]))
    answers = answers_of(samples)
    known = ~np.isnan(answers[0])
    y, steps = answers[0, known] - 1e6, steps_apart(samples.recruiter[0])[np.ix_(known, known)]
    fit, variance = [], []
    for cell in zip(PERSISTENCE, CLUSTERED, strict=True):
        inverse = np.linalg.inv(correlations(steps, *cell))
        residual = y - (inverse @ y).sum() / inverse.sum()
        variance.append(residual @ inverse @ residual / (len(y) - 1))
        spread = np.log(inverse.sum()) + (len(y) - 1) * np.log(variance[-1])
        fit.append((np.linalg.slogdet(inverse)[1] - spread) / 2)
    mass = 0.85 ** np.unique(PERSISTENCE, return_inverse=True)[1] * np.exp(np.array(fit) / 2)
    found = forest_model.posterior(samples, answers)
    assert found.probability[0] == pytest.approx(mass / mass.sum(), rel=1e-8)
    assert found.variance[0] == pytest.approx(variance, rel=1e-9)


@pytest.mark.parametrize("size", [None, 200])
def test_the_variance_of_signed_weights_is_that_of_dense_matrices(cpu, size):
    """With equal answers there is no allowance for weights that go with them."""
    samples = batch(cpu, population_size=size)
    samples = replace(samples, level=np.zeros_like(samples.level))
    weights = np.random.default_rng(1).normal(size=(1, 80))
    w = weights[0] * (np.sqrt(1 - successive_inclusion(samples)[0]) if size else 1)
    steps, power = steps_apart(samples.recruiter[0]), 0.75 * (1 + 80 / (size or np.inf))
    cells = zip(PERSISTENCE**power, CLUSTERED, strict=True)
    found = forest_model.relative_variance(samples, answers_of(samples), weights)
    assert found[0] == pytest.approx([w @ correlations(steps, *cell) @ w for cell in cells])


def test_the_ends_of_a_share_are_where_the_score_test_rejects(cpu):
    samples = batch(cpu, levels=3)
    found = intervals(samples, ["rds2"], "mixed", seed=0, confidence=0.9)["rds2"]
    for level in range(3):
        answers = answers_of(samples, level)
        w = ~np.isnan(answers) / samples.degree
        w /= w.sum()
        k = forest_model.relative_variance(samples, answers, w)[0]
        probability = forest_model.posterior(samples, answers).probability[0]
        for end, tail in ((found.lower[0, level], 0.95), (found.upper[0, level], 0.05)):
            z = (np.nansum(w * answers) - end) / np.sqrt(end * (1 - end) * k)
            assert probability @ stats.norm.cdf(z) == pytest.approx(tail)


def test_seeds_alone_get_the_intervals_of_wilson_and_student(cpu):
    samples = batch(cpu, n=15)
    samples = replace(samples, recruiter=np.full_like(samples.recruiter, -1))
    level = samples.level[0][samples.level[0] >= 0]
    wilson = stats.binomtest(level.sum(), len(level)).proportion_ci(method="wilson")
    found = intervals(samples, ["naive"], "mixed", seed=0)["naive"]
    assert (found.lower[0, 1], found.upper[0, 1]) == pytest.approx(wilson)

    values = np.linspace(3, 50, 15) ** 1.5
    samples = replace(samples, level=np.arange(15, dtype=np.int32)[None], levels=15, values=values)
    found = intervals(samples, ["naive"], "mixed", seed=0)["naive"]
    student = stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.lower[0, 0], found.upper[0, 0]) == pytest.approx(student)


def test_the_weights_of_the_equilibrium_give_the_equilibrium(cpu):
    samples = batch(cpu)
    answers = answers_of(samples)
    equilibrium = estimate(replace(samples, degree=np.ones((1, 80))), ["rds1"])["rds1"][0, 1]
    shift = np.nansum(_towards_equilibrium(samples, answers) * answers)
    assert np.nanmean(answers) + shift == pytest.approx(equilibrium)


def test_sampling_with_replacement_has_no_finite_population_correction(cpu):
    def se(**settings):
        return intervals(batch(cpu, **settings), ["rds2"], "mixed", seed=0)["rds2"].se

    assert se(population_size=100, with_replacement=True) == pytest.approx(se())
    assert (se(population_size=100) < se()).all()


def test_in_a_census_only_the_missing_answers_leave_an_error(cpu):
    samples = batch(cpu)
    samples = replace(samples, recruiter=np.full_like(samples.recruiter, -1))
    census, endless = (
        intervals(replace(samples, population_size=size), ["naive"], "mixed", seed=0)["naive"].se
        for size in (80, None)
    )
    assert census**2 == pytest.approx((samples.level < 0).mean() * endless**2)


def test_outsiders_are_like_people_who_did_not_answer(cpu):
    samples = batch(cpu, levels=3, outsiders=True)
    silent = np.where(samples.level == 2, -1, samples.level)
    alone = replace(samples, level=silent, levels=2, outsiders=False)
    found, expected = (intervals(s, ["rds2"], "mixed", seed=0)["rds2"] for s in (samples, alone))
    assert found.lower[:, :2] == pytest.approx(expected.lower)


def test_the_degrees_of_those_not_counted_change_nothing(cpu):
    samples = batch(cpu, counted=np.arange(80)[None] >= 10)
    changed = replace(samples, degree=np.where(samples.counted, samples.degree, 0.01))
    found, expected = (intervals(s, ["rds2"], "mixed", seed=0)["rds2"] for s in (samples, changed))
    assert found.upper == pytest.approx(expected.upper)


@pytest.mark.parametrize("values", [None, [1.0, 2, 9]])
@pytest.mark.parametrize("other", ["mirror", "emulated"])
def test_backends_agree(cpu, request, other, values):
    def upper_ends(backend):
        numbers = values and backend.asarray(values)
        samples = batch(backend, 4, 2, 3, 40, population_size=150, values=numbers)
        found = intervals(samples, ["ss"] if values else ESTIMATORS, "mixed", seed=0)
        return np.array([backend.to_host(each.upper) for each in found.values()])

    found, expected = upper_ends(request.getfixturevalue(other)), upper_ends(cpu)
    assert np.isfinite(expected[:, 0]).all()
    assert found == pytest.approx(expected, abs=1e-7, nan_ok=True)


def test_it_suits_only_estimators_whose_weights_it_knows():
    mixed, rds2 = RDS.interval("mixed"), RDS.estimator("rds2")
    assert not any(mixed.objection(RDS.estimator(name)) for name in ESTIMATORS)
    assert "must know the weight" in mixed.objection(replace(rds2, gives=()))


def coverage(cpu, network, trait, **rds):
    rds["intervals"] = ["mixed", "wald"]
    study = {"replicates": 1500, "network": network, "traits": {"y": trait}, "rds": rds}
    rows = run(study, backend=cpu).summary.to_pylist()
    return {(row["estimator"], row["interval"]): row["coverage"] for row in rows}


def test_it_covers_under_homophily_where_wald_does_not(cpu):
    """Each coverage has a Monte Carlo error of about 0.005."""
    network = {
        "model": "configuration",
        "size": 20_000,
        "degree": {"distribution": "exponential", "rate": 0.08},
        "homophily": {"y": {"assortativity": 0.6}},
    }
    trait = {"model": "random", "prevalence": 0.2}
    found = coverage(cpu, network, trait, **UNEVEN, estimators=["naive", "rds1", "rds2"])
    assert found["rds2", "wald"] < 0.8
    for name in ("naive", "rds1", "rds2"):
        assert 0.93 < found[name, "mixed"] < 0.995


def test_it_covers_when_most_of_the_population_is_sampled(cpu):
    network = {"model": "stochastic_blocks", "size": 715, "mean_degree": 7, "by": "y"}
    network |= {"homophily_ratio": 5, "activity_ratio": 1.8}
    rds = dict(sample_size=500, seeds=10, coupons=2, reseed=True, estimators=["ss"])
    found = coverage(cpu, network, {"model": "random", "prevalence": 0.2}, **rds)
    assert 0.92 <= found["ss", "mixed"] <= 0.98 < found["ss", "wald"]


def test_it_covers_on_a_real_network_of_communities(cpu, shared):
    files = {p: str(shared / f"data/networks/lastfm_{p}.csv") for p in ("edges", "nodes")}
    trait = {"model": "column", "column": "target", "value": "17"}
    found = coverage(cpu, {"model": "file", **files}, trait, **UNEVEN, estimators=["rds2"])
    assert found["rds2", "mixed"] >= 0.88
