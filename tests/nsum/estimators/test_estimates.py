import numpy as np
import pytest
from scipy import optimize, stats

from gpusample.methods.features import MEMBERSHIP
from gpusample.nsum.catalogue import NSUM
from gpusample.nsum.clusters import pool_lonely
from gpusample.nsum.estimators.beta import Beta
from gpusample.nsum.estimators.leave_out import leave_each_out
from gpusample.nsum.intervals.evaluate import estimate
from gpusample.nsum.method import Method
from gpusample.nsum.responses import one_survey
from tests.released.streams import CLOSED_FORMS, CONJUGATE

# Degrees from the known groups: 100, 0, 200 from one answer, and 50 with no hidden answer.
KNOWN, HIDDEN, SHARE = [[2, 2], [0, 0], [-1, 6], [1, 1]], [3, 1, 2, -1], [0.01, 0.03]
EXTRA = dict(degree=[90, 10, 150, 40], member=[[1], [0], [0], [-1]])


def fit(responses, name="mle", *wanted, **settings):
    return estimate(responses, NSUM.estimator(name), wanted, Method(**settings), seed=1)


def ends(found, interval):
    return [float(part[0, 0]) for part in found.intervals[interval]]


def poisson_survey(backend, n=400, groups=5, **optional):
    rng = np.random.default_rng(2)
    share, degree = np.linspace(0.005, 0.03, groups), rng.gamma(3, 50, (n, 1))
    known, hidden = rng.poisson(degree * share), rng.poisson(degree * 0.01)
    return one_survey(backend, known, hidden, share, **optional)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("direct", 1 / 3),
        ("known_degree", 6 / 250),
        ("mle", 6 / 300),
        ("pimle", (3 / 100 + 2 / 200) / 2),
        ("mos", (3 / ((200 + 200 / 3) / 2) + 2 / 200) / 2),
        ("direct_bayes", 2 / 5),
        ("known_degree_bayes", 7 / 252),
        ("two_stage", 7 / (2 + 6 / 0.05 + 2 / 0.05 + 8 / 0.04)),
    ],
)
def test_closed_forms_by_hand(cpu, name, expected):
    responses = one_survey(cpu, KNOWN, HIDDEN, SHARE, **EXTRA)
    assert fit(responses, name, degree_prior=(2, 0.01)).share[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["direct", "known_degree", "mle", "pimle", "mos"])
def test_a_weight_counts_as_that_many_respondents(cpu, name):
    times = [4, 1, 2, 5]
    weighted = one_survey(cpu, KNOWN, HIDDEN, SHARE, weight=np.multiply(times, 1e6), **EXTRA)
    extra = {key: np.repeat(values, times, 0) for key, values in EXTRA.items()}
    copied = one_survey(cpu, np.repeat(KNOWN, times, 0), np.repeat(HIDDEN, times), SHARE, **extra)
    assert fit(weighted, name).share == pytest.approx(fit(copied, name).share)
    assert fit(weighted, f"{name}_plain").share != pytest.approx(fit(copied, name).share)


def test_poststratification_scales_weights_to_the_strata(cpu):
    strata = dict(stratum=[0, 0, 2, 2], stratum_size=[800, 50, 100], weight=[3, 1, 1, 1])
    responses = one_survey(cpu, KNOWN, HIDDEN, SHARE, **strata)
    assert fit(responses).share[0, 0] == pytest.approx((1800 + 200 + 100) / (60_000 + 10_000))
    assert fit(responses, "mle_weighted").share[0, 0] == pytest.approx(12 / 500)
    assert fit(responses, "mle_poststratified").share[0, 0] == pytest.approx(1700 / 50_000)


def test_wald_interval(cpu):
    se, lower, upper = ends(fit(one_survey(cpu, KNOWN, HIDDEN, SHARE), "mle", "wald"), "wald")
    assert se == pytest.approx(np.sqrt(0.02 * 0.98 / 300))
    assert (lower, upper) == pytest.approx(stats.norm.interval(0.95, 0.02, se))


@pytest.mark.parametrize("name", [*CLOSED_FORMS, *CONJUGATE])
def test_no_reports_leave_room_above_zero(cpu, name):
    responses = poisson_survey(cpu, degree=np.full(400, 150), member=np.zeros((400, 1)))
    responses.hidden[:] = 0
    estimator = NSUM.estimator(name)
    found = fit(responses, name, *NSUM.suiting(estimator))
    trials = 400 if MEMBERSHIP in estimator.needs else 60_000
    for interval in NSUM.suiting(estimator):
        _, lower, upper = ends(found, interval)
        assert 0 <= lower <= found.share[0, 0] < upper
        assert 2 / trials < upper < 5 / trials


@pytest.mark.parametrize("name", ["mle", "pimle", "mos", "two_stage"])
def test_extreme_weights_give_finite_intervals(cpu, name):
    responses = poisson_survey(cpu, weight=np.geomspace(1e-12, 1e12, 400))
    wanted = NSUM.suiting(NSUM.estimator(name))
    found = fit(responses, name, *wanted)
    for interval in wanted:
        _, lower, upper = ends(found, interval)
        assert 0 <= lower < found.share[0, 0] < upper < 0.1


@pytest.mark.parametrize(("a", "b"), [(1.001, 500), (2, 9), (30, 3), (600, 9e5), (1.3, 1.2)])
def test_the_highest_density_interval_is_the_shortest(a, b):
    law = stats.beta(a, b)
    _, lower, upper = Beta(np.array([a]), np.array([b])).highest_density(0.9)
    shortest = optimize.minimize_scalar(
        lambda tail: law.ppf(tail + 0.9) - law.ppf(tail), bounds=(0, 0.1), method="bounded"
    )
    assert law.cdf(upper) - law.cdf(lower) == pytest.approx(0.9)
    assert upper - lower <= shortest.fun * (1 + 1e-9)


def test_a_density_without_an_inner_mode_starts_at_the_edge():
    _, lower, upper = Beta(np.array([1.0, 9]), np.array([9.0, 1])).highest_density(0.95)
    assert lower == pytest.approx([0, 0.05 ** (1 / 9)])
    assert upper == pytest.approx([1 - 0.05 ** (1 / 9), 1])


def test_the_bootstrap_has_the_variance_of_a_stratified_cluster_sample(cpu):
    """With two clusters a stratum, a bootstrap without the rescaling would give half of it."""
    rng = np.random.default_rng(3)
    design, cluster = rng.permutation(np.arange(400) % 40), rng.integers(0, 2, 400)
    cluster[np.argsort(design)[::10]], cluster[np.argsort(design)[1::10]] = 0, 1
    weight = rng.uniform(1, 3, 400)
    responses = poisson_survey(cpu, weight=weight, design_stratum=design, cluster=cluster)
    found = fit(responses, "mle", "bootstrap", resamples=5000)
    degree = responses.known.sum(axis=1) / responses.share.sum()
    residual = weight * (responses.hidden[:, 0] - found.share[0, 0] * degree) / (weight @ degree)
    linearised = np.linalg.norm(np.bincount(design, residual * (2 * cluster - 1)))
    assert ends(found, "bootstrap")[0] == pytest.approx(linearised, rel=4 / np.sqrt(2 * 5000))


def test_the_bootstrap_poststratifies_each_resample(cpu):
    stratum = np.arange(200) % 2
    responses = one_survey(
        cpu, np.ones((200, 1)), 4 * stratum, [0.01], stratum=stratum, stratum_size=[3, 1]
    )
    assert ends(fit(responses, "mle", "bootstrap"), "bootstrap") == pytest.approx([0, 0.01, 0.01])


def test_strata_with_one_cluster_are_pooled():
    assert pool_lonely(np.array([1, 5, 0, 1, 2])).tolist() == [0, 1, 2, 0, 4]
    assert pool_lonely(np.array([1, 5, 0, 2])).tolist() == [3, 1, 2, 3]


def test_the_calibrated_interval_is_a_prediction_interval(cpu):
    responses = poisson_survey(cpu)
    responses.share[0] *= [1, 1.5, 0.7, 1.2, 0.9]
    counts, share = responses.known.sum(axis=0), responses.share[0]
    ratios = np.log(share / (counts * (share.sum() - share) / (counts.sum() - counts)))
    found = fit(responses, "mle", "calibrated")
    expected = stats.t.interval(0.95, 4, ratios.mean(), ratios.std(ddof=1) * np.sqrt(1.2))
    assert ends(found, "calibrated")[1:] == pytest.approx(found.share[0, 0] * np.exp(expected))


def test_no_group_informs_its_own_interval(cpu):
    def validated(factor):
        responses = poisson_survey(cpu)
        responses.share[0] *= [factor, 1.5, 0.7, 1.2, 0.9]
        (found,) = leave_each_out(responses, lambda each: fit(each, "mle", "calibrated"))
        return np.array(found.intervals["calibrated"])[:, :, 0]

    before, after = validated(1), validated(3)
    assert np.array_equal(before[:, 0], after[:, 0])
    assert (before[2, 1:] != after[2, 1:]).all()
