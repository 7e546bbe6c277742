import numpy as np
import pytest

from gpusample.study.measures import MEASURES, measure


def cell(rng, populations, each):
    count = populations * each
    population = np.repeat(np.arange(populations), each)
    luck = rng.normal(0, 0.02, populations)[population] if populations > 1 else 0
    estimate = 0.22 + luck + rng.normal(0, 0.03, count)
    reach = rng.uniform(0.03, 0.07, count)
    return dict(
        population=population,
        truth=np.full(count, 0.2),
        estimate=estimate,
        lower=estimate - reach,
        upper=estimate + reach,
        sample_size=rng.integers(490, 510, count) * 1.0,
        waves=rng.integers(3, 9, count) * 1.0,
        died_out=rng.integers(0, 2, count) * 1.0,
    )


@pytest.mark.parametrize(("populations", "each"), [(1, 400), (50, 10)])
def test_monte_carlo_errors_match_the_spread_of_repeated_studies(populations, each):
    rng = np.random.default_rng(1)
    rows = [measure(cell(rng, populations, each)) for _ in range(400)]
    for name in MEASURES:
        spread = np.std([row[name] for row in rows])
        claimed = np.mean([row[f"{name}_mcse"] for row in rows])
        assert claimed == pytest.approx(spread, rel=4 / np.sqrt(2 * 400)), name


def test_undefined_estimates_are_counted_and_left_out():
    values = cell(np.random.default_rng(1), 1, 4) | {"estimate": np.array([0.1, np.nan, 0.3, 0.5])}
    row = measure(values | {"sample_size": np.full(4, 16.0)})
    expected = dict(replicates=4, failed=1, mean=0.3, median=0.3, bias=0.1, sd=0.2, design_effect=4)
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert row["rmse"] == pytest.approx(np.sqrt(0.11 / 3))
