import csv
import json
import os
import subprocess
import sys


def test_the_template_runs_and_prints_the_same_figures_in_each_format(cli, tmp_path):
    study = tmp_path / "study.toml"
    assert cli("init", study).status == 0
    shown = {
        f: cli("run", study, "--replicates", 20, "--format", f).out
        for f in ("csv", "json", "table")
    }
    bias = json.loads(shown["json"])[0]["bias"]
    assert float(next(csv.DictReader(shown["csv"].splitlines()))["bias"]) == bias
    assert f"{bias:.4f}" in shown["table"]


def test_init_keeps_an_existing_file(cli, tmp_path):
    (study := tmp_path / "study.toml").write_text("mine")
    assert cli("init", study).status == 2
    assert study.read_text() == "mine"


def test_a_mistake_is_one_message_and_status_2(cli, tmp_path):
    (study := tmp_path / "bad.toml").write_text("seed = 1\nreplicates = = 2\n")
    outcome = cli("run", study)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.count("\n") == 1
    assert "bad.toml" in outcome.err and "line 2" in outcome.err


def test_info_lists_the_backends(cli):
    usable = {
        row["backend"]: row["usable"] for row in json.loads(cli("info", "--format", "json").out)
    }
    assert list(usable) == ["cuda", "cpu", "numpy"]
    assert usable["cpu"] and usable["numpy"]


def test_help_imports_no_heavy_library():
    code = "import sys; from gpusample.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "scipy", "pyarrow", "pydantic", "matplotlib"} & set(loaded.stdout.split())


def test_labels_survive_an_ascii_locale(tmp_path):
    (survey := tmp_path / "s.csv").write_text(
        "id,recruiter,degree,hiv\n1,,3,não\n2,1,4,sim\n3,2,5,não\n", "utf-8"
    )
    command = [
        sys.executable,
        "-m",
        "gpusample",
        "rds",
        survey,
        "--outcome",
        "hiv",
        "--format",
        "csv",
    ]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    shown = subprocess.run(command, capture_output=True, env=ascii_only, check=True)
    assert "não" in shown.stdout.decode("utf-8")
