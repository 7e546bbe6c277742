"""Awkward surveys give finite results."""

import numpy as np
import pytest

from gpusample.nsum.estimators.bayes.gibbs import gibbs
from gpusample.nsum.estimators.bayes.maltiel import MODELS, maltiel
from gpusample.nsum.estimators.bayes.run_length import RunLength
from gpusample.nsum.responses import one_survey
from tests.nsum.estimators.bayes.surveys import DUNBAR, VAGUE, answers

SHARE = np.array([0.02, 0.08, 0.2])
KNOWN, HIDDEN = answers(np.random.default_rng(1), 60, SHARE, 0.01)
STRATA = dict(stratum=np.arange(60) % 3 * 2, stratum_size=[1, 1, 0, 1, 1, 1])
FIRST = np.arange(60)[:, None] == 0
MALTIEL = dict(population_size=1e6, transmission_prior=(12, 8))

AWKWARD = {
    "nobody knows anyone": (0 * KNOWN, 0 * HIDDEN),
    "only the hidden group is known": (0 * KNOWN, HIDDEN),
    "no known answer": (0 * KNOWN - 1, HIDDEN),
    "no hidden answer": (KNOWN, 0 * HIDDEN - 1),
    "tiny networks": (KNOWN // 40, HIDDEN // 3),
    "one absurd known count": (np.where(FIRST, 2**31 - 1, KNOWN), HIDDEN),
    "one absurd hidden count": (KNOWN, np.where(FIRST, 2**31 - 1, HIDDEN)),
}


def assert_finite(fit):
    share = fit.share
    assert ((share.values >= 0) & (share.values <= 1 + 1e-12)).all()
    assert not np.isnan(share.r_hat).any()
    others = (draws.values for draws in fit.parameters.values())
    for values in (share.ess, share.mcse, *share.hdi(0.95), *fit.degrees.interval(0.95), *others):
        assert np.isfinite(values).all()


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("prior", [VAGUE, DUNBAR, (1e-9, 1e6)])
def test_gibbs_on_awkward_answers(cpu, name, prior):
    weight = 10.0 ** np.linspace(-300, 308, 60)
    for design in ({}, STRATA, {"weight": weight, **STRATA}):
        survey = one_survey(cpu, *AWKWARD[name], SHARE, **design)
        for truncate, share_prior in ((False, (1, 1)), (True, (1, 1)), (True, (1e-6, 1e-6))):
            settings = dict(degree_prior=prior, share_prior=share_prior, truncate=truncate)
            assert_finite(gibbs(survey, 1, chains=RunLength(2, 10, 10), degrees=True, **settings))


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("model", MODELS)
def test_maltiel_on_awkward_answers(cpu, name, model):
    survey = one_survey(cpu, *AWKWARD[name], SHARE)
    chains = RunLength(2, 100, 200)
    assert_finite(maltiel(survey, 1, model=model, chains=chains, degrees=True, **MALTIEL))


@pytest.mark.parametrize("design", [{}, STRATA])
def test_no_report_puts_the_share_near_one_contact(cpu, design):
    fit = gibbs(one_survey(cpu, KNOWN, 0 * HIDDEN, SHARE, **design), 1, degree_prior=VAGUE)
    contacts = KNOWN.sum() / SHARE.sum()
    assert 0.9 < fit.share.mean.item() * contacts < 2


@pytest.mark.parametrize("model", MODELS)
def test_no_report_leaves_maltiel_at_least_one_member(cpu, model):
    share = maltiel(one_survey(cpu, KNOWN, 0 * HIDDEN, SHARE), 1, model=model, **MALTIEL).share
    assert share.values.min() >= 1e-6
    assert share.mean.item() < 1 / 60


def test_respondents_who_know_nobody_change_nothing_under_the_vague_prior(cpu):
    padded = (np.vstack([counts, 0 * counts]) for counts in (KNOWN, HIDDEN))
    surveys = one_survey(cpu, KNOWN, HIDDEN, SHARE), one_survey(cpu, *padded, SHARE)
    plain, more = (gibbs(survey, 1, degree_prior=VAGUE, pool=False).share for survey in surveys)
    assert abs(plain.mean - more.mean) < 4 * np.hypot(plain.mcse, more.mcse)
