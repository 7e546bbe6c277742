import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import betaln, hyp2f1

from gpusample.backends.reference.core import count_laws
from gpusample.errors import InputError
from gpusample.nsum.estimators.bayes.maltiel import MODELS, maltiel
from gpusample.nsum.estimators.bayes.run_length import RunLength
from gpusample.nsum.responses import one_survey
from tests.nsum.estimators.bayes.surveys import answers, batch, read

DATA = Path(__file__).parents[3] / "data" / "nsum"
SHARE = np.array([0.01, 0.02, 0.03, 0.04, 0.05])
SETTINGS = dict(population_size=1e6, transmission_prior=(12, 8))


@pytest.mark.parametrize("model", MODELS)
def test_matches_an_independent_fit(cpu, model):
    name = model.removeprefix("random_")
    expected = json.loads((DATA / "fixed_expected.json").read_text())[name]
    data, people = read(DATA, f"fixed_{name}.csv", "fixed_known.csv")
    share = maltiel(one_survey(cpu, *data), 1, model=model, **SETTINGS).share
    assert share.converged.all()
    error = np.hypot(share.mcse.item() * people, expected["mcse_mean"])
    assert share.mean.item() * people == pytest.approx(expected["mean"], abs=4 * error)
    # In these skewed posteriors an SD has up to 1.5 times the mean's error, and a limit 5 times.
    assert share.sd.item() * people == pytest.approx(expected["sd"], abs=6 * error)
    limits = np.ravel(share.equal_tailed(0.95)) * people
    assert limits == pytest.approx([expected["q025"], expected["q975"]], abs=15 * error)


@pytest.mark.parametrize("y", [0, 1, 12])
def test_the_latent_share_integrates_to_the_closed_form(y):
    degree, share, concentration, tau = 150.5, 0.03, 20, 0.6
    z, step = np.linspace(-60, 12, 20_001, retstep=True)
    joint = count_laws.combined(y, degree, np.log(share), -np.log(concentration), tau, z)
    a, b = share * concentration, (1 - share) * concentration
    exact = tau**y * np.exp(betaln(a + y, b) - betaln(a, b))
    exact *= (1 - tau) ** (b + degree - y) * hyp2f1(a + b + degree, b, a + b + y, tau)
    assert np.exp(joint).sum() * step / exact == pytest.approx(1)


def test_recovers_dispersion_and_degrees_despite_missing_answers(cpu):
    rng, shares = np.random.default_rng(1), np.append(SHARE, 0.02)
    rho = np.array([0.002, 0.002, 0.002, 0.002, 0.05, 0.02])
    degree = rng.lognormal(5, 0.6, 500).round()
    p = rng.beta(shares * (1 / rho - 1), (1 - shares) * (1 / rho - 1), (500, 6))
    counts = np.where(rng.random(p.shape) < 0.1, -1, rng.binomial(degree[:, None].astype(int), p))
    survey = one_survey(cpu, counts[:, :5], counts[:, 5:], SHARE)
    fit = maltiel(survey, 1, model="barrier", degrees=True, chains=RunLength(2, 1000), **SETTINGS)
    truths = {"share": 0.02, "dispersion": rho, "log_degree_mean": 5, "log_degree_sd": 0.6}
    for name, draws in {"share": fit.share, **fit.parameters}.items():
        assert (abs(draws.mean - truths[name]) < 3.5 * draws.sd).all(), name
    lower, upper = fit.degrees.interval(0.9)
    covered = ((lower < degree) & (degree < upper)).mean()
    assert covered == pytest.approx(0.9, abs=3.5 * np.sqrt(0.9 * 0.1 / 500))


def test_a_survey_draws_the_same_in_any_batch(cpu):
    known, hidden = answers(np.random.default_rng(2), 100, SHARE, 0.01)
    settings = dict(model="combined", chains=RunLength(2, 10, 10), degrees=True, **SETTINGS)
    together = maltiel(batch(cpu, [30, 70], known, hidden, SHARE), 1, **settings)
    alone = maltiel(batch(cpu, [70], known[30:], hidden[30:], SHARE, first=1), 1, **settings)
    assert np.array_equal(together.share.values[1:], alone.share.values)
    assert np.array_equal(together.degrees.sd[30:], alone.degrees.sd)


def test_transmission_needs_its_prior(cpu):
    survey = one_survey(cpu, [[1]], [[1]], [0.01])
    with pytest.raises(InputError, match="Beta prior"):
        maltiel(survey, 1, model="combined", population_size=1e6)
