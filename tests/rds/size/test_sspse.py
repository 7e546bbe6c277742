"""SS-PSE, against R, against exact sums, and on samples from its own model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from gpusample.rds.size import likelihood
from gpusample.rds.size.degrees import Degrees, modelled_degrees
from gpusample.rds.size.prior import size_prior
from gpusample.rds.size.sspse import sspse
from tests.rds.finite import as_r_orders, read, references, successive

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")

QUANTILES = dict(q025=0.025, q25=0.25, median=0.5, q75=0.75, q975=0.975)


def drawn(backend, rng, degree, n, count=1):
    samples = successive(backend, rng, degree, np.zeros(len(degree), int), n, count)
    return replace(samples, recruiter=0 * samples.recruiter - 1)


def test_it_is_within_the_noise_of_one_run_of_r(shared, cpu):
    for entry in references(shared, "SS-PSE"):
        found = sspse(as_r_orders(*read(shared, cpu, entry)), 1000)
        assert found.prior.size[0, -1] == pytest.approx(entry["derived_settings"]["maxN"], abs=1)
        for name, share in QUANTILES.items():
            expected = pytest.approx(entry["value"][name], abs=entry["mc_sd"][name])
            assert found.posterior.quantile(share)[0] == expected, name


@pytest.mark.parametrize("median", [502, 520, 1000, 1e5, 1e10])
def test_the_prior_has_the_median_that_was_asked_for(median):
    assert size_prior([500], median).quantile(0.5)[0] == pytest.approx(median, rel=0.002)


def test_the_saddle_point_is_near_the_exact_expectation(cpu):
    """The law of the unseen people's total degree is a convolution."""
    degrees = modelled_degrees(
        drawn(cpu, rng := np.random.default_rng(1), 1 + rng.poisson(5, 150), 60)
    )
    unseen, d, k = np.array([[5.0, 40, 300]]), degrees.value[0], np.arange(1, 36)
    density = likelihood._Density(cpu, degrees, unseen)
    x, y = (np.tile(part, (1, 3, 1)) for part in density.start)
    nu = (density.start[1] * density.y_unit).item()
    eta = (density.start[0] * density.x_unit + density.trend * nu).item()
    law = special.softmax(eta * k - nu * special.gammaln(k + 1))
    total, exact = np.ones(1), []
    for m in range(1, 301):
        total = np.convolve(total, [0, *law])
        if m in unseen:
            ties = np.arange(len(total))[:, None] + d[::-1].cumsum()
            exact.append(special.logsumexp(-np.log(ties).sum(axis=1), b=total))
    assert np.diff(density(x, y).ravel()) == pytest.approx(np.diff(exact), abs=0.02)


@pytest.mark.parametrize("sigma", [0.4, 1.2], ids=["inside", "at the edge"])
def test_the_quadrature_equals_a_fine_grid(cpu, sigma):
    rng = np.random.default_rng(2)
    found = modelled_degrees(drawn(cpu, rng, np.ceil(rng.lognormal(1.5, sigma, 300)), 120))
    degrees, unseen = Degrees(found.value, found.cap), np.array([[20.0, 200, 2000]])
    density = likelihood._Density(cpu, degrees, unseen)
    edges = np.concatenate([np.arange(0, 2, 0.04), np.arange(2, 25, 0.4)])
    x, y = np.meshgrid(
        density.start[0].item() + np.arange(-25, 25, 0.5), (edges[1:] + edges[:-1]) / 2
    )
    values = density(np.tile(x.ravel(), (1, 3, 1)), np.tile(y.ravel(), (1, 3, 1)))
    grid = special.logsumexp(values, axis=2, b=0.5 * np.diff(edges).repeat(x.shape[1]))
    grid += special.gammaln(121 + unseen) - special.gammaln(1 + unseen)
    assert likelihood.log_likelihood(cpu, degrees, unseen) == pytest.approx(grid, abs=0.02)


def test_the_posterior_is_calibrated_when_sizes_come_from_the_prior(cpu):
    """The truth's rank is then uniform, and the posterior is nearer to it than the prior is."""
    rng, prior, ranks, errors = np.random.default_rng(3), size_prior([200], 330), [], []
    for share in (np.arange(120) + 0.5) / 120:
        size = round(prior.quantile(share)[0])
        found = sspse(drawn(cpu, rng, 1 + rng.negative_binomial(3, 0.3, size), 200), 330).posterior
        below = found.size[0] <= size
        ranks.append(np.trapezoid(found.density[0, below], found.size[0, below]))
        errors.append(np.log([found.quantile(0.5)[0] / size, 330 / size]))
    assert np.mean(ranks) == pytest.approx(0.5, abs=3 * np.sqrt(1 / 12 / 120))
    assert np.mean(abs(np.array(ranks) - 0.5) < 0.4) == pytest.approx(0.8, abs=3 * 0.4 / 11)
    ours, priors = np.square(errors).mean(axis=0)
    assert ours < 0.6 * priors


def test_samples_of_a_batch_do_not_affect_each_other(cpu):
    samples = drawn(cpu, rng := np.random.default_rng(4), rng.geometric(0.05, 300), 100, 3)
    samples = replace(samples, size=np.array([4, 100, 70], np.int32))
    last = {
        name: getattr(samples, name)[2:, :70].copy() for name in ("recruiter", "degree", "level")
    }
    alone = sspse(replace(samples, size=samples.size[2:], **last), 400).posterior.quantile(0.5)
    together = sspse(samples, 400).posterior.quantile(0.5)
    assert np.isnan(together[0])
    assert together[2] == pytest.approx(alone[0], rel=1e-8)
