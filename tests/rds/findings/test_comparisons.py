"""Contrasts and trends."""

import runpy
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from scipy import stats

from gpusample.rds.findings.contrasts import compare
from gpusample.rds.findings.trend import trend_test
from tests.rds.findings.test_sites import POOLED
from tests.rds.test_analysis import only

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")


def wilson(cases, n):
    return cases / n, *stats.binomtest(cases, n).proportion_ci(method="wilson")


@pytest.mark.parametrize(("a", "b"), [((56, 70), (48, 80)), ((5, 56), (0, 29)), ((0, 10), (0, 20))])
def test_a_difference_has_the_square_and_add_interval(a, b):
    (p, low, high), (q, below, above) = wilson(*a), wilson(*b)
    expected = (p - q, p - q - np.hypot(p - low, above - q), p - q + np.hypot(high - p, q - below))
    assert compare(wilson(*a), wilson(*b), 0, 0.95)[0]["difference"] == pytest.approx(
        expected, abs=1e-5
    )


def test_symmetric_intervals_give_the_z_test_and_fiellers_ratio():
    (a, s), (b, t), r, z = (0.3, 0.04), (0.2, 0.03), 0.5, stats.norm.ppf(0.95)
    found, p_value = compare((a, a - z * s, a + z * s), (b, b - z * t, b + z * t), r, 0.9)
    assert p_value == pytest.approx(
        2 * stats.norm.sf(0.1 / np.sqrt(s * s + t * t - 2 * r * s * t)), rel=1e-3
    )
    roots = np.roots([b * b - (z * t) ** 2, 2 * (z * z * r * s * t - a * b), a * a - (z * s) ** 2])
    assert found["ratio"] == pytest.approx((1.5, *sorted(roots)), rel=1e-4)
    assert found["odds_ratio"][0] == pytest.approx(0.3 * 0.8 / (0.2 * 0.7))


@pytest.mark.parametrize("cases", range(0, 30, 3))
def test_the_measures_and_the_p_value_agree(cases):
    found, p_value = compare(wilson(cases, 40), wilson(10, 50), 0.3, 0.95)
    for (_, lower, upper), null in zip(found.values(), (0, 1, 1), strict=True):
        assert (lower <= null <= upper) == (p_value >= 0.05)


def test_the_trend_test_agrees_with_r():
    """RDS::LRT.value.trend gives the statistic, and LRT.trend.test 0.009 ± 0.0015 for a rise."""
    estimates, se = np.array([0.16, 0.21, 0.19, 0.26]), np.array([0.02, 0.03, 0.025, 0.03])
    statistic, p_value = trend_test(estimates, se, 1)
    assert statistic == pytest.approx(7.77773616193046)
    assert p_value == pytest.approx(2 * 0.009, abs=3 * np.hypot(2 * 0.0015, 0.0014))
    assert trend_test(estimates[::-1], se[::-1], 1)[0] == pytest.approx(-statistic)
    assert trend_test(np.full(3, 0.2), se[:3], 1)[1] == pytest.approx(1, abs=1e-3)


def test_sites_and_rounds_are_compared_with_the_reference(analyse, cities):
    options = dict(round="year", level="positive", intervals="wald", **POOLED)
    result = analyse(cities, versus="city=Port", **options)
    assert " ".join(result.contrasts.column_names) == (
        "outcome level group reference measure estimate lower upper p_value round"
    )
    for row, one, other in (
        (
            result.contrasts.to_pylist()[0],
            dict(site="Capital", round="2022"),
            dict(site="Port", round="2022"),
        ),
        (
            analyse(cities, versus="year", **options).contrasts.to_pylist()[0],
            dict(site=None, round="2025"),
            dict(site=None, round="2022"),
        ),
    ):
        a, b = only(result, **one), only(result, **other)
        assert row["estimate"] == pytest.approx(a["estimate"] - b["estimate"])
        assert row["upper"] - row["lower"] == pytest.approx(
            3.919928 * np.hypot(a["se"], b["se"]), rel=1e-4
        )


@pytest.mark.parametrize("interval", ["tree", "neighbourhood", "mixed"])
def test_what_subgroups_share_cancels_in_their_difference(analyse, port, interval):
    """The answer goes by chain, and the subgroups have nothing to do with it."""
    seeds = np.array(analyse(port, intervals=None).weights["seed"].to_pylist(), int)
    random = np.random.default_rng(1)
    data = port.append_column("y", [10 + seeds + random.normal(0, 0.5, len(port))])
    result = analyse(data, "y", versus="clinic", intervals=interval, resamples=500)
    widths = [r["upper"] - r["lower"] for r in result.estimates.to_pylist()[1:]]
    difference, ratio = result.contrasts.to_pylist()
    assert (difference["measure"], ratio["measure"]) == ("difference", "ratio")
    assert difference["upper"] - difference["lower"] < 0.85 * np.hypot(*widths)


@pytest.mark.parametrize("interval", ["salganik", "wald", None])
@pytest.mark.parametrize("estimator", ["rds1", "hcg"])
def test_other_methods_compare_too(analyse, port, estimator, interval):
    if estimator == "hcg" and interval:
        interval = "tree"
    options = dict(estimators=estimator, intervals=interval, level="positive")
    result = analyse(port, versus="injects", **options)
    row, (a, b) = result.contrasts.to_pylist()[0], (only(result, subgroup=g) for g in ("yes", "no"))
    assert row["estimate"] == pytest.approx(a["estimate"] - b["estimate"])
    assert row["lower"] < row["estimate"] < row["upper"] if interval else row["p_value"] is None


def test_the_emulated_cuda_backend_agrees(analyse, latest, emulated):
    data = latest.filter(np.array(latest["id"]) <= 25)
    for interval in ("tree", "mixed", "salganik"):
        options = dict(versus="injects", intervals=interval, resamples=20, **POOLED)
        found, expected = analyse(data, backend=emulated, **options), analyse(data, **options)
        np.testing.assert_allclose(found.contrasts["lower"], expected.contrasts["lower"], atol=1e-8)


def test_rounds_are_put_in_order_by_number_or_by_date(analyse, port):
    def rounds(names, **options):
        parts = [
            port.append_column("round", [[name] * len(port)]).append_column(
                "day", [[f"202{k}-01-01"] * len(port)]
            )
            for k, name in enumerate(names)
        ]
        result = analyse(pa.concat_tables(parts), round="round", versus="round", **options)
        return result.trend["rounds"].to_pylist()[:1]

    assert rounds(["11/2020", "3/2021", "1/2022"]) == ["11/2020, 3/2021, 1/2022"]
    assert rounds(["baseline", "midline", "endline"]) == []
    assert rounds(["baseline", "midline", "endline"], date="day") == ["baseline, midline, endline"]


@pytest.mark.parametrize(("interval", "replicates"), [("tree", 30), ("mixed", 60)])
def test_coverage_and_false_alarms_under_homophily(interval, replicates):
    script = runpy.run_path(Path(__file__).parents[3] / "scripts/rds_comparison_accuracy.py")
    found = script["rates"](replicates, interval, power=False)
    assert found.pop("pooled: coverage") >= 0.92
    assert len(found) == 4 and max(found.values()) <= 0.07
