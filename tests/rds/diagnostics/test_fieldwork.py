"""Monitoring, and the measures of mixing that use weights."""

import json

import pytest

from gpusample import analyse_rds, figures

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")

SURVEY = {
    "id": list("abcde"),
    "date": ["2024-01-01", "2024-01-07", "2024-01-08", "2024-01-22", "2024-02-12"],
    "coupon": [None, None, "a1", "a2", "d1"],
    "coupon1": ["a1", "b1", "c1", "d1", None],
    "coupon2": ["a2", "b2", "c2", "d2", None],
    "degree": [8, 4, 2, 4, 1],
    "y": ["yes", "no", "no", "yes", "yes"],
}


def test_fieldwork_needs_no_outcome():
    result = analyse_rds(SURVEY, date="date")
    weeks = result.weeks.to_pydict()
    assert weeks["week"][::6] == ["2024-01-01", "2024-02-12"]
    assert weeks["respondents"] == [2, 1, 0, 1, 0, 0, 1]
    assert weeks["coupons_given"] == [4, 6, 6, 8, 8, 8, 8]
    assert weeks["coupons_returned"] == [0, 1, 1, 2, 2, 2, 3]
    assert weeks["live_chains"] == [2, 2, 2, 2, 1, 1, 1]
    assert [list(row.values()) for row in result.seeds.to_pylist()] == [
        ["a", 4, 0.8, 2, 6, 3, 0.5, "2024-02-12", "yes"],
        ["b", 1, 0.2, 0, 2, 0, 0.0, "2024-01-07", "no"],
    ]
    assert result.waves["median_degree"].to_pylist() == [6, 3, 1]
    assert list(figures(result)) == ["weeks", "progress", "trees", "waves"]


def test_progress_runs_from_the_first_week_to_the_estimate():
    result = analyse_rds(SURVEY, "y", date="date", level="yes", estimators="rds2", intervals=None)
    found = [row["rds2"] for row in result.progress.to_pylist() if row["outcome"] == "y"]
    assert found[::6] == pytest.approx([1 / 3, result.estimates["estimate"][0].as_py()])


@pytest.mark.parametrize("dataset", ["faux", "fauxmadrona"])
def test_population_homophily_and_activity_equal_those_of_r(shared, dataset):
    entries = json.loads((shared / "data/rds/expected_more.json").read_text())[1:]
    names = ("population homophily, RDS-II", "differential activity, RDS-II")
    wanted = [e for e in entries if e["dataset"] == dataset and e["quantity"] in names]
    assert wanted
    for entry in wanted:
        groups = analyse_rds(
            shared / f"data/rds/{dataset}.csv", entry["outcome"], intervals=None
        ).groups
        column = entry["quantity"].partition(",")[0].replace(" ", "_")
        found = dict(zip(groups["level"].to_pylist(), groups[column].to_pylist(), strict=True))
        commonest = groups.sort_by("respondents")["level"].to_pylist()[-2:]
        for level, value in entry["value"].items():
            assert found[max(commonest) if level == "ratio" else level] == pytest.approx(value)
