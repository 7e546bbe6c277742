import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data/rds"
CASES = json.loads((DATA / "cases.json").read_text(encoding="utf-8"))
CLEAN = ("rds", DATA / "rds_clean.csv", "--outcome", "hiv", "--backend", "cpu")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["args"][1])
def test_files_as_people_save_them(cli, monkeypatch, case):
    monkeypatch.chdir(DATA)
    done = cli(*case["args"], "--format", "json")
    if "error_names" in case:
        assert (done.status, done.out) == (2, "")
        assert case["error_names"] in done.err.partition("Error:")[2]
        return
    rows = [row for row in json.loads(done.out) if row["level"] == case["level"]]
    assert {r["estimator"]: r["estimate"] for r in rows} == pytest.approx(case["expect"], abs=1e-9)
    assert ("Warning" in done.err) == case["warns"]


def test_the_columns_and_the_default_methods(cli):
    rows = list(csv.DictReader(cli(*CLEAN, "--format", "csv").out.splitlines()))
    assert ",".join(rows[0]) == (
        "outcome,level,estimator,estimate,se,lower,upper,interval,n,design_effect"
    )
    assert {(r["estimator"], r["interval"]) for r in rows} == {
        (name, "tree") for name in ("naive", "rds1", "rds2")
    }


def test_several_outcomes_with_cuts_and_subgroups(cli):
    done = cli(*CLEAN, "degree", "--cut", "degree=10", "--by", "hiv", "--interval", "none")
    assert done.out.split()[:3] == ["outcome", "subgroup", "level"]
    assert "(all)" in done.out and "10 or more" in done.out


@pytest.mark.parametrize("table", ["groups", "recruitments", "convergence", "waves"])
def test_other_tables(cli, table):
    heading = {"groups": "homophily", "recruitments": "smoothed", "convergence": "waves_needed"}
    assert heading.get(table, "respondents") in cli(*CLEAN, "--table", table).out


def test_exports(cli, tmp_path):
    weights, rdsat = tmp_path / "weights.csv", tmp_path / "survey.txt"
    first = cli(*CLEAN, "--write-weights", weights, "--write-rdsat", rdsat, "--format", "csv")
    assert weights.read_text().splitlines()[0] == "row,id,wave,degree,rds2,rds1_hiv,seed,recruiter"
    assert cli("rds", rdsat, *CLEAN[2:], "--format", "csv").out == first.out


@pytest.mark.parametrize("flag", ["--report", "--write-weights", "--write-rdsat"])
def test_the_survey_is_never_overwritten(cli, tmp_path, flag):
    survey = shutil.copy(CLEAN[1], tmp_path)
    assert cli("rds", survey, *CLEAN[2:], flag, survey).status == 2
    assert Path(survey).read_bytes() == CLEAN[1].read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--cut", "degree"], "age=25,35"), (["--coupons", "a", "b"], "no column 'a'")],
)
def test_mistakes_in_flags(cli, flags, message):
    done = cli(*CLEAN, *flags)
    assert done.status == 2 and message in done.err


def test_no_slow_library_is_imported():
    command = [sys.executable, "-X", "importtime", "-m", "gpusample", *CLEAN]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numpy" in imported and not imported & {"pandas", "scipy", "matplotlib"}
