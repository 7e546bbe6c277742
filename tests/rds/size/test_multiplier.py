from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from gpusample.methods.records import IntervalMethod
from gpusample.rds.catalogue import RDS
from gpusample.rds.intervals.request import Limits
from gpusample.rds.size.multiplier import multiplier
from tests.rds.by_name import estimate
from tests.rds.finite import references, successive


@pytest.fixture(scope="module")
def clinic(cpu):
    """300 samples of 400 from 800 people, of whom 160 well connected ones are clients."""
    rng, client = np.random.default_rng(1), np.arange(800) < 160
    degree = 1 + rng.poisson(np.where(client, 10, 5))
    return successive(cpu, rng, degree, client.astype(int), 400, 300)


def test_the_size_is_the_count_over_the_share_at_that_size(clinic):
    samples = replace(clinic, level=np.where(np.arange(400) % 9, clinic.level, -1).astype(np.int32))
    size = multiplier(samples, 160, RDS.interval("wald"), seed=1).size[0]
    share = estimate(replace(samples, population_size=size), ["ss"])["ss"][0, 1]
    assert size * share == pytest.approx(160, rel=1e-7)


def test_it_is_unbiased_and_covers_where_half_are_sampled(clinic):
    size, lower, upper, _ = multiplier(clinic, 160, RDS.interval("mixed"), seed=1)
    assert np.median(size) == pytest.approx(800, abs=4 * 1.25 * size.std() / np.sqrt(300))
    assert ((lower <= 800) & (upper >= 800)).mean() > 0.95 - 3 * 0.0126
    assert (upper - lower).mean() < 1.6 * 2 * 1.96 * size.std()


@pytest.mark.parametrize("uncertain", [False, True])
def test_limits_in_a_large_population_are_the_textbook_ones(shared, cpu, uncertain):
    """The reference has a count of 200. Scaling it by 10⁶ keeps the sampled fraction near 0."""
    expected = SimpleNamespace(**references(shared, "multiplier")[0]["value"])
    share, se = 0.1945, np.hypot(0.01437, 0.1945 * uncertain / np.sqrt(200))

    def given(samples, estimators, request):
        return {
            "rds2": Limits(*np.reshape([se, share - 1.96 * se, share + 1.96 * se, 0], (4, 1, 1)))
        }

    level = (np.arange(2000) < 389).astype(int)
    samples = successive(cpu, np.random.default_rng(1), np.ones(2000), level, 2000, 1)
    interval = IntervalMethod(name="given", function=given)
    found = multiplier(samples, 2e8, interval, uncertain_count=uncertain, seed=1)
    ends = ("lower", "upper") if uncertain else ("inverted_lower", "inverted_upper")
    wanted = [getattr(expected, name) for name in ("N", *ends)]
    assert np.ravel(found[:3]) / 1e6 == pytest.approx(wanted, abs=0.02)


def test_an_uncertain_count_widens_the_interval(clinic):
    exact, poisson = (
        multiplier(clinic, 160, RDS.interval("wald"), uncertain_count=each, seed=1)
        for each in (False, True)
    )
    assert (poisson.upper - poisson.lower > 1.2 * (exact.upper - exact.lower)).all()
