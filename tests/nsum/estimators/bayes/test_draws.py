import sys

import numpy as np
import pytest

from gpusample.errors import DataWarning, InputError
from gpusample.nsum.estimators.bayes.draws import Draws
from gpusample.nsum.estimators.bayes.fit import Fit
from gpusample.nsum.estimators.bayes.maltiel import maltiel
from gpusample.nsum.estimators.bayes.run_length import RunLength
from gpusample.nsum.responses import one_survey


def series(length):
    """[kinds, chains, draws]: independent, slow, antithetic, skewed, tied, apart, one wider."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(7, 4, length))
    for t in range(1, length):
        x[:, :, t] += np.array([0, 0.97, -0.6, 0.5, 0.5, 0, 0])[:, None] * x[:, :, t - 1]
    x[3], x[4] = np.exp(x[3]), x[4].round()
    x[5, 0] += 1
    x[6, 0] *= 3
    return x


@pytest.mark.parametrize("length", [8, 11, 500])
def test_equals_arviz(cpu, length):
    stats = pytest.importorskip("arviz_stats.base").array_stats
    x = series(length)
    draws, pooled = Draws(cpu, x), x.reshape(len(x), -1)
    assert draws.r_hat == pytest.approx(stats.rhat(x), rel=1e-9)
    assert draws.ess == pytest.approx(stats.ess(x), rel=1e-9)
    assert draws.mcse == pytest.approx(stats.mcse(x), rel=1e-9)
    assert np.transpose(draws.hdi(0.9)) == pytest.approx(stats.hdi(pooled, 0.9))
    assert draws.equal_tailed(0.9) == pytest.approx(np.quantile(pooled, [0.05, 0.95], axis=1))


def test_warns_of_the_groups_that_have_not_converged(cpu):
    share = Draws(cpu, series(500)[None])
    assert share.converged[0].tolist() == [True, False, True, True, True, False, False]
    with pytest.warns(DataWarning, match="gibbs have not converged for 'b', 'f', 'g': R-hat"):
        Fit(share, {}).warn_unless_converged("gibbs", "abcdefg")


@pytest.mark.filterwarnings("error")
def test_a_constant_has_converged(cpu):
    share = Draws(cpu, np.full((1, 1, 4, 500), 0.1))
    Fit(share, {}).warn_unless_converged("gibbs", ["a"])
    assert (share.r_hat.item(), share.ess.item()) == (1, 2000)


@pytest.fixture
def fit(cpu):
    survey = one_survey(cpu, [[3, 1], [5, 2]], [[1, 0], [2, 1]], [0.02, 0.01])
    return maltiel(survey, 1, model="combined", population_size=1e6, transmission_prior=(3, 2))


def test_converts_to_the_layout_of_arviz(fit):
    pytest.importorskip("xarray")
    tree = fit.to_arviz(["a", "b"])
    second = tree["posterior"]["share"].sel(group="b")
    assert second.dims == ("chain", "draw")
    assert np.array_equal(second, fit.share.values[0, 1])
    assert tree["posterior"]["dispersion"].shape == (4, 2000, 4)
    assert tree["posterior"]["log_degree_sd"].dims == ("chain", "draw")


def test_conversion_names_the_extra_that_it_needs(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(InputError, match="extra arviz"):
        fit.to_arviz(["a", "b"])


def test_too_few_draws_are_refused():
    with pytest.raises(InputError, match="at least 1 chain and 8 draws"):
        RunLength(draws=7).otherwise(4, 500, 50)
