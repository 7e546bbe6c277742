"""Whole fits on the emulated device and on the mirror equal those on the cpu backend."""

import numpy as np
import pytest

from gpusample.nsum.estimators.bayes.gibbs import gibbs
from gpusample.nsum.estimators.bayes.maltiel import maltiel
from gpusample.nsum.estimators.bayes.run_length import RunLength
from tests.nsum.estimators.bayes.surveys import DUNBAR, answers, batch

SHARE = np.array([0.05, 0.2])
SHORT = dict(chains=RunLength(1, 9, 1), degrees=True)
MODELS = {
    "gibbs": lambda r: gibbs(r, 1, degree_prior=DUNBAR, truncate=True, **SHORT),
    "combined": lambda r: maltiel(
        r, 1, model="combined", population_size=1e5, transmission_prior=(3, 2), **SHORT
    ),
}


def summaries(backend, model):
    rng = np.random.default_rng(1)
    known, hidden = answers(rng, 50, SHARE, 0.02)
    known[3, 0] = hidden[5] = -1
    rows = dict(weight=rng.choice([1.0, 2], 50), stratum=rng.integers(0, 2, 50))
    responses = batch(backend, [10, 40], known, hidden, SHARE, stratum_size=[1, 2, 1], **rows)
    fit = MODELS[model](responses)
    share = fit.share
    found = share.mean, share.mcse, share.ess, share.hdi(0.8), share.equal_tailed(0.8)
    return np.concatenate([np.ravel(each) for each in (*found, fit.degrees.mean)])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("other", ["mirror", "emulated"])
def test_fits_agree(cpu, request, other, model):
    found = summaries(request.getfixturevalue(other), model)
    assert found == pytest.approx(summaries(cpu, model), rel=1e-9)
