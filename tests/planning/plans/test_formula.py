"""The margin of error, and the finite-population correction."""

import json

import pytest
from scipy import stats

from gpusample import InputError, plan_by_formula


def planned(*arguments, **options):
    return plan_by_formula(*arguments, **options).table.to_pylist()[0]


@pytest.mark.parametrize(("population", "size"), [(None, 385), (10_000, 370), (1000, 278)])
def test_the_textbook_sizes_for_five_points_either_way(population, size):
    row = planned(0.5, margin=0.05, design_effect=1, population_size=population)
    assert row["sample_size"] == size
    assert 0.0499 < row["margin"] <= 0.05 and row["width"] == pytest.approx(2 * row["margin"])


def test_the_standard_error_is_that_of_drawing_without_replacement():
    row = planned(0.2, sample_size=300, design_effect=1, population_size=1000)
    assert row["se"] == pytest.approx(stats.hypergeom(1000, 200, 300).std() / 300)


def test_the_size_for_a_change_is_the_least_with_that_power():
    common = dict(change_to=0.3, population_size=1500)
    size = planned(0.4, power=0.9, **common)["sample_size"]
    fewer, enough = (planned(0.4, sample_size=n, **common)["power"] for n in (size - 1, size))
    assert fewer < 0.9 <= enough


def test_a_census_is_exact_and_a_larger_sample_is_refused():
    plan = plan_by_formula(0.2, sample_size=100, change_to=0.3, population_size=100)
    assert plan.table["se"][0].as_py() == 0 and "100% of the population" in plan.cautions[0]
    with pytest.raises(InputError, match="at least 101"):
        plan_by_formula(0.2, sample_size=101, population_size=100)


def test_the_flags(cli, tmp_path):
    flags = ("--prevalence", 0.2, "--margin", 0.05, "--population-size", "2.000")
    done = cli("plan", *flags, "--format", "json", "--report", tmp_path / "plan.html")
    assert json.loads(done.out)[0]["sample_size"] == 395
    assert "out of 2,000 give a margin of error of 0.05" in done.err
