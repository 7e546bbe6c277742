"""Real and public surveys, against R's RDS, RDStreeboot and Neighboot, and against RDSAT."""

import json
from functools import cache

import numpy as np
import pytest

from gpusample.rds.analysis import analyse_rds

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")

FILES = [
    ("faux", "faux.csv"),
    ("fauxmadrona", "fauxmadrona.csv"),
    ("nyjazz", "nyjazz.rdsat"),
    ("nyjazz", "nyjazz_coupons.csv"),
]


@pytest.fixture(params=FILES, ids=lambda pair: pair[1])
def survey(request, shared, cpu):
    """R's entries for some quantities, and a function that analyses the file as R does."""
    dataset, file = request.param
    entries = json.loads((shared / "data/rds/expected.json").read_text())

    def expected(*quantities):
        found = [
            e for e in entries if e["dataset"] == dataset and e["quantity"].startswith(quantities)
        ]
        assert found
        return found

    @cache
    def analysed(outcome, **options):
        options = {"intervals": None, "missing_degree": "max"} | options
        return analyse_rds(shared / "data/rds" / file, outcome, backend=cpu, **options)

    return expected, analysed


def column(table, name, **where):
    rows = [r for r in table.to_pylist() if all(r[k] == v for k, v in where.items())]
    return {row["level"]: row[name] for row in rows}


def test_estimates_equal_those_of_r(survey):
    expected, analysed = survey
    names = {"sample_proportion": "naive", "RDS-I": "rds1", "RDS-II": "rds2"}
    for entry in expected(*names):
        value = entry["value"] if isinstance(entry["value"], dict) else {"mean": entry["value"]}
        estimator = names[entry["quantity"].split()[0]]
        found = column(analysed(entry["outcome"]).estimates, "estimate", estimator=estimator)
        assert found == pytest.approx(value, abs=1e-9)


def test_tables_equal_those_of_r(survey):
    expected, analysed = survey
    for name, quantity in (("count", "transition_counts"), ("transition", "transition_matrix")):
        for entry in expected(quantity):
            found = analysed(entry["outcome"]).recruitments[name].to_pylist()
            assert found == pytest.approx(np.ravel(entry["value"]["values"]), abs=1e-9)
    for name, quantity in (("equilibrium", "equilibrium"), ("mean_degree", "harmonic")):
        rule = "drop" if name == "mean_degree" else "max"
        for entry in expected(quantity):
            groups = analysed(entry["outcome"], missing_degree=rule).groups
            assert column(groups, name) == pytest.approx(entry["value"], abs=1e-9)
    waves = analysed(entry["outcome"]).waves["respondents"].to_pylist()
    assert waves == list(expected("wave_counts")[0]["value"].values())


def test_ss_is_near_that_of_r(survey):
    expected, analysed = survey
    for entry in expected("Gile SS"):
        found = analysed(entry["outcome"], population_size=entry["N"], estimators="ss").estimates
        assert column(found, "estimate") == pytest.approx(entry["value"], abs=0.002)


def test_bootstraps_are_near_those_of_r(survey):
    expected, analysed = survey
    for entry in expected("tree", "neighbourhood", "Salganik"):
        method = entry["quantity"].split()[0].lower()
        found = analysed(entry["outcome"], estimators="rds2", intervals=method, resamples=20_000)
        rows = {row["level"]: row for row in found.estimates.to_pylist()}
        for key, value in entry["value"].items():
            part, level = key.split(".")
            row = rows[level]
            if part == "se":
                assert row["se"] == pytest.approx(value, rel=0.12)
            elif part in ("lower", "upper"):
                assert row[part] == pytest.approx(value, abs=0.015), (entry["outcome"], method, key)


def test_a_coupon_file_of_rdstools_needs_no_flags(shared, cpu):
    result = analyse_rds(shared / "data/rds/rdstools_toy.csv", "Sex", intervals=None, backend=cpu)
    waves = result.waves["respondents"].to_pylist()
    assert (waves[0], sum(waves)) == (10, 251)


def test_the_troubles_of_the_jazz_survey_are_counted(shared, cpu):
    result = analyse_rds(shared / "data/rds/nyjazz.rdsat", "Age", intervals=None, backend=cpu)
    strangers = "rows 188, 192, 201: the coupon '90' was given to nobody"
    counts = ("7 coupons were redeemed more", "14 coupons", "21 of", strangers)
    for message, count in zip(result.warnings, counts, strict=True):
        assert count in message


SANTA_CRUZ = {
    "orientation": dict(
        counts=[[82, 69, 20], [70, 43, 13], [24, 19, 16]],
        respondents=[185, 136, 52],
        mean_degree=[9.789, 5.787, 11.383],
        equilibrium=[0.498, 0.370, 0.132],
        # RDSAT printed 19.95 for 19.94.
        smoothed=[85.02, 72.33, 19.94, 72.33, 44.92, 14.37, 19.94, 14.37, 12.77],
        rds1=[0.403, 0.506, 0.092],
        homophily=[0.129, -0.325, 0.197],
    ),
    "sex work": dict(
        counts=[[31, 53], [46, 226]],
        respondents=[82, 291],
        mean_degree=[3.917, 2.934],
        equilibrium=[0.211, 0.789],
        smoothed=[27.77, 47.48, 47.48, 233.27],
        rds1=[0.167, 0.833],
        homophily=[0.242, -0.002],
    ),
}


def survey_with(counts, respondents, mean_degree, **_):
    """One seed of each group does all of that group's recruiting."""
    people = [(g, None) for g in range(len(counts))]
    people += [(h, g) for (g, h), count in np.ndenumerate(counts) for _ in range(count)]
    for g, seeds in enumerate(np.subtract(respondents, np.sum(counts, axis=0))):
        people += [(g, None)] * (seeds - 1)
    group, recruiter = map(list, zip(*people, strict=True))
    degree = [mean_degree[g] for g in group]
    return dict(id=list(range(len(people))), recruiter=recruiter, degree=degree, group=group)


@pytest.mark.parametrize("printed", SANTA_CRUZ.values(), ids=SANTA_CRUZ)
def test_rdsat_s_tables_for_santa_cruz(cpu, printed):
    """From Alarcón (2012)."""
    result = analyse_rds(survey_with(**printed), "group", intervals=None, backend=cpu)
    for name in ("respondents", "mean_degree", "equilibrium", "rds1", "homophily"):
        assert np.round(result.groups[name], 3).tolist() == printed[name]
    assert np.round(result.recruitments["smoothed"], 2).tolist() == printed["smoothed"]


@pytest.mark.parametrize("printed", SANTA_CRUZ.values(), ids=SANTA_CRUZ)
def test_least_squares_solves_the_reciprocity_equations(cpu, printed):
    counts, unit = np.array(printed["counts"]), np.eye(len(printed["counts"]))
    ties = np.c_[printed["mean_degree"]] * counts / counts.sum(axis=1, keepdims=True)
    pairs = [
        ties[g, h] * unit[g] - ties[h, g] * unit[h] for g in range(len(unit)) for h in range(g)
    ]
    fit = np.linalg.lstsq([*pairs, unit.sum(axis=0)], [0] * len(pairs) + [1])[0]
    result = analyse_rds(survey_with(**printed), "group", intervals=None, backend=cpu)
    assert result.groups["least_squares"].to_pylist() == pytest.approx(fit / fit.sum())


def test_waves_needed_follow_the_second_eigenvalue(cpu):
    """From seeds in the ratio 9 to 1, the gap is 0.4 × 0.8^waves, which passes 0.02 at 14."""
    data = survey_with([[90, 10], [10, 90]], [109, 101], [5, 5])
    (row,) = analyse_rds(data, "group", intervals=None, backend=cpu).convergence.to_pylist()
    assert row["waves_needed"] == 14
    assert row["equilibrium_gap"] == pytest.approx(109 / 210 - 0.5)
