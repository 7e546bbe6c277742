import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpusample import run
from gpusample.study.summary import streaming
from gpusample.study.summary.measures import MEASURES, measure
from gpusample.study.summary.spool import RECORD
from tests.builders import small_study


def cell(rng, populations, each):
    count = populations * each
    rows = np.zeros(count, RECORD)
    rows["population"] = np.repeat(np.arange(populations), each)
    luck = rng.normal(0, 0.02, populations)[rows["population"]] if populations > 1 else 0
    rows["truth"], rows["estimate"] = 0.2, 0.22 + luck + rng.normal(0, 0.03, count)
    reach = rng.uniform(0.03, 0.07, count)
    rows["lower"], rows["upper"] = rows["estimate"] - reach, rows["estimate"] + reach
    for name, span in {"sample_size": (490, 510), "waves": (3, 9), "died_out": (0, 2)}.items():
        rows[name] = rng.integers(*span, count)
    return rows


def measured(rows, windows=1):
    return measure(lambda: np.array_split(rows, windows))


@pytest.mark.parametrize(("populations", "each"), [(1, 400), (50, 10)])
def test_monte_carlo_errors_match_the_spread_of_repeated_studies(populations, each):
    rng = np.random.default_rng(1)
    rows = [measured(cell(rng, populations, each)) for _ in range(400)]
    for name in MEASURES:
        spread = np.std([row[name] for row in rows])
        claimed = np.mean([row[f"{name}_mcse"] for row in rows])
        assert claimed == pytest.approx(spread, rel=4 / np.sqrt(2 * 400)), name


def test_undefined_estimates_are_counted_and_left_out():
    rows = cell(np.random.default_rng(1), 1, 4)
    rows["estimate"], rows["sample_size"] = [0.1, np.nan, 0.3, 0.5], 16
    rows["lower"], rows["upper"] = [0, 0, np.nan, 0.3], [0.4, 1, np.nan, 0.5]
    expected = dict(
        replicates=4, failed=1, mean=0.3, median=0.3, min=0.1, max=0.5, bias=0.1, sd=0.2
    )
    expected |= dict(design_effect=4, rmse=np.sqrt(0.11 / 3), coverage=1 / 3, mean_width=0.3)
    expected["interval_score"] = (0.4 + 0.2 + 40 * 0.1) / 2
    row = measured(rows)
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_cell_in_which_every_replicate_failed():
    rows = cell(np.random.default_rng(1), 1, 3)
    rows["estimate"] = np.nan
    row = measured(rows)
    assert (row["failed"], row["truth"]) == (3, 0.2)
    assert np.isnan([row[name] for name in ("mean", "median", "sd", "coverage", "min")]).all()


def test_windows_change_nothing():
    rows = cell(np.random.default_rng(2), 7, 30)
    assert measured(rows, 11) == pytest.approx(measured(rows), rel=1e-10)


@given(st.lists(st.integers(-9, 30), min_size=1, max_size=200), st.floats(0, 1))
def test_quantiles_are_exact_when_few_values_fit_in_memory(values, share):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streaming, "MOST_HELD", 5)
        found = streaming.Quantiles(lambda: np.array_split(values, 40), len(values)).at(share)
    assert found == pytest.approx(np.quantile(values, share))


def test_chains_that_die_do_not_inflate_the_design_effect(cpu, caplog):
    """With a trait that is independent of the network, only the weights add variance: 1 + CV²."""
    study = {
        "replicates": 2000,
        "network": {"model": "erdos_renyi", "size": 5000, "mean_degree": 8},
        "traits": {"hiv": {"model": "random", "prevalence": 0.2}},
        "rds": dict(sample_size=300, seeds=2, recruits=[0.4, 0.2, 0.2, 0.2], estimators=["rds2"]),
    }
    results = run(study, backend=cpu)
    (row,) = results.summary.to_pylist()
    assert row["design_effect"] == pytest.approx(1.1, abs=4 * row["design_effect_mcse"])
    assert row["design_effect_mcse"] < 0.06 and row["died_out"] > 0.3
    assert "died out short of its target" in results.warnings[0] in caplog.text


@pytest.mark.parametrize(("populations", "warned"), [(1, False), (3, True), (10, False)])
def test_few_populations_give_a_warning(cpu, populations, warned):
    results = run(small_study(populations=populations, replicates=2), backend=cpu)
    assert any("only 3 populations" in text for text in results.warnings) == warned
