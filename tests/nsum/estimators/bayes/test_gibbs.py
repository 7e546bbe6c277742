import json

import numpy as np
import pytest
from scipy.special import betaln, gammaincinv

from gpusample.nsum.estimators.bayes.gibbs import gibbs
from gpusample.nsum.estimators.bayes.run_length import RunLength
from gpusample.nsum.responses import one_survey
from tests.nsum.estimators.bayes.surveys import DUNBAR, VAGUE, answers, batch, quadrature, read

SHARE = np.array([0.02, 0.08, 0.2])
LONG = RunLength(draws=4000)


@pytest.mark.parametrize("truncate", [False, True])
@pytest.mark.parametrize("strata", [1, 3])
@pytest.mark.parametrize("weighted", [False, True])
def test_matches_quadrature(cpu, weighted, strata, truncate):
    rng, n, prior = np.random.default_rng(1), 600, (0.5, 0.05)
    # Networks this small make the cut move the mean by several percent.
    stratum, sizes = rng.integers(0, strata, n), np.array([5.0, 1, 2])[:strata]
    known, hidden = answers(rng, n, SHARE, 0.008 * (1 + stratum / 2), mean_degree=12)
    known[rng.random(known.shape) < 0.1], hidden[rng.random(n) < 0.1] = -1, -1
    weight = rng.lognormal(0, 0.8, n) * (1 + stratum) if weighted else np.ones(n)
    survey = one_survey(
        cpu, known, hidden, SHARE, weight=weight, stratum=stratum, stratum_size=sizes
    )
    found = gibbs(
        survey, 1, degree_prior=prior, stratum_prior="independent", truncate=truncate, chains=LONG
    ).share

    rows = stratum == np.arange(strata)[:, None]
    parts = [quadrature(known[r], hidden[r], SHARE, weight[r], prior, truncate) for r in rows]
    (means, variances), mix = np.transpose(parts), sizes / sizes.sum()
    assert found.mean.item() == pytest.approx(mix @ means, abs=4 * found.mcse.item())
    assert found.sd.item() == pytest.approx(np.sqrt(mix**2 @ variances), rel=0.05)


@pytest.mark.parametrize("pool", [False, True])
@pytest.mark.parametrize("name", ["n500", "n5000"])
def test_two_hidden_groups_match_the_reference(cpu, shared, name, pool):
    expected = json.loads((shared / "data/nsum/expected.json").read_text())["poisson_gamma_exact"]
    data, people = read(shared / "data/nsum", f"bench_{name}.csv", "bench_known.csv")
    fit = gibbs(one_survey(cpu, *data), 1, degree_prior=(2, 0.01), pool=pool, chains=LONG).share
    assert (abs(fit.mean * people - expected[name]["mean"]) < 4 * fit.mcse * people).all()
    assert fit.sd[0] * people == pytest.approx(expected[name]["sd"], rel=0.05)


def test_a_missing_hidden_answer_leaves_that_group_alone(cpu):
    rng = np.random.default_rng(2)
    known, first = answers(rng, 400, SHARE, 0.02)
    second = rng.poisson(known.sum(axis=1, keepdims=True) / 30)
    first[:200] = -1
    both = gibbs(one_survey(cpu, known, np.hstack([first, second]), SHARE), 1, degree_prior=VAGUE)
    contacts = known.sum(axis=1) / SHARE.sum()
    expected = [first[200:].sum() / contacts[200:].sum(), second.sum() / contacts.sum()]
    assert (abs(both.share.mean[0] - expected) < 0.3 * both.share.sd[0]).all()


def pyramid_surveys(backend, theta, drawn_from, sizes, surveys):
    """Surveys of 800 in 36 strata, and the true share."""
    rng = np.random.default_rng(3)
    stratum = rng.choice(36, 800 * surveys, p=drawn_from / drawn_from.sum())
    known, hidden = answers(rng, len(stratum), SHARE, theta[stratum])
    responses = batch(
        backend, [800] * surveys, known, hidden, SHARE, stratum=stratum, stratum_size=sizes
    )
    return responses, np.average(theta, weights=sizes)


def test_many_strata_inflate_the_independent_prior_and_not_the_shared(cpu):
    sizes = np.tile(np.linspace(10, 0.5, 18), 2)
    drawn_from = sizes * np.tile(np.arange(18) < 17, 2)
    responses, truth = pyramid_surveys(cpu, np.full(36, 0.0015), drawn_from, sizes, 300)
    shared, independent = (
        gibbs(responses, 1, degree_prior=VAGUE, stratum_prior=prior, chains=RunLength(2, 200)).share
        for prior in ("shared", "independent")
    )
    assert shared.mean.mean() == pytest.approx(truth, rel=0.03)
    assert independent.mean.mean() > 1.9 * truth
    lower, upper = shared.equal_tailed(0.95)
    assert ((lower < truth) & (truth < upper)).mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 300)


def test_the_shared_prior_lets_strata_correct_an_unbalanced_sample(cpu):
    men = np.arange(36) < 18
    theta, drawn_from = np.where(men, 0.02, 0.004), np.where(men, 1.0, 3.0)
    responses, truth = pyramid_surveys(cpu, theta, drawn_from, np.ones(36), 60)
    fit = gibbs(responses, 1, degree_prior=VAGUE, chains=RunLength(2, 200))
    uncorrected = np.average(theta, weights=drawn_from) - truth
    assert abs(fit.share.mean.mean() - truth) < 0.15 * abs(uncorrected)


def test_the_shared_prior_matches_quadrature(cpu):
    """A prior that fixes every degree at 100 leaves two dimensions to integrate over."""
    respondents, reports, sizes = np.array([9, 3, 5, 1, 0]), np.array([4, 9, 0, 1, 0]), np.ones(5)
    stratum, hidden = np.repeat(np.arange(5), respondents), np.zeros(18)
    hidden[respondents.cumsum()[:4] - 1] = reports[:4]
    survey = one_survey(cpu, np.ones((18, 1)), hidden, [0.01], stratum=stratum, stratum_size=sizes)
    fit = gibbs(survey, 1, degree_prior=(1e10, 1e8), chains=RunLength(draws=20_000))

    logit = np.linspace(-12, 6, 400)[:, None, None]
    sd = np.linspace(0.01, np.sqrt(4 / 2), 401)[1::2, None]
    a, b = (1 + np.exp(logit)) / sd**2, (1 + np.exp(-logit)) / sd**2
    yes = a + reports + respondents / 18
    no = b + 100 * respondents - reports + respondents / 18
    density = np.exp((betaln(yes, no) - betaln(a, b)).sum(axis=2))
    for draws, values in (
        (fit.share, (yes / (yes + no)).mean(axis=2)),
        (fit.parameters["stratum_sd"], np.broadcast_to(sd.T, density.shape)),
    ):
        expected = np.average(values, weights=density)
        assert draws.mean.item() == pytest.approx(expected, abs=4 * draws.mcse.item())


def test_a_survey_draws_the_same_in_any_batch(cpu):
    rng, sizes = np.random.default_rng(4), [70, 1, 200]
    known, hidden = answers(rng, 271, SHARE, 0.01)
    hidden[:5] = -1
    rows = dict(weight=rng.choice([1.0, 3], 271), stratum=rng.integers(0, 4, 271))
    settings = dict(degree_prior=DUNBAR, truncate=True, chains=RunLength(2, 20), degrees=True)
    whole = batch(cpu, sizes, known, hidden, SHARE, stratum_size=np.ones(4), **rows)
    rows = {name: values[71:] for name, values in rows.items()}
    last = batch(cpu, [200], known[71:], hidden[71:], SHARE, 2, np.ones(4), **rows)
    together, alone = gibbs(whole, 1, **settings), gibbs(last, 1, **settings)
    assert np.array_equal(together.share.values[2:], alone.share.values)
    assert np.array_equal(together.degrees.mean[71:], alone.degrees.mean)
    without_degrees = gibbs(last, 1, **settings | {"degrees": False})
    assert np.array_equal(without_degrees.share.values, alone.share.values)


def test_degrees_follow_their_gamma(cpu):
    rng = np.random.default_rng(5)
    known, hidden = answers(rng, 300, SHARE, 0.01, mean_degree=40)
    weight = rng.uniform(0.5, 2, 300)
    survey = one_survey(cpu, known, hidden, SHARE, weight=weight)
    fit = gibbs(survey, 1, degree_prior=DUNBAR, degrees=True, chains=LONG)
    w = weight / weight.mean()
    shape = DUNBAR[0] + w * (known.sum(axis=1) + hidden[:, 0])
    rate = DUNBAR[1] + w * (SHARE.sum() + fit.share.mean.item())
    sd, error = np.sqrt(shape) / rate, 1 / np.sqrt(16_000)
    assert (abs(fit.degrees.mean - shape / rate) < 4.5 * error * sd).all()
    for found, tail in zip(fit.degrees.interval(0.9), (0.05, 0.95), strict=True):
        # Such a quantile has about three times the error of the mean.
        assert (abs(found - gammaincinv(shape, tail) / rate) < 14 * error * sd).all()


def test_slow_mixing_is_thinned_away(cpu):
    share = np.array([0.02])
    known, hidden = answers(np.random.default_rng(6), 200, share, 0.3)
    assert gibbs(one_survey(cpu, known, hidden, share), 1, degree_prior=VAGUE).share.ess > 1000
