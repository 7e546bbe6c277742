"""When a user's code is run, and when a run may go on from where it was."""

import json
import subprocess
import sys

import numpy as np
import pytest
import tomlkit

import gpusample
from gpusample import InputError
from gpusample.plugins import registry
from gpusample.plugins.fingerprint import fingerprint
from gpusample.study.execution.runner import run
from tests.builders import small_study

CODE = """
import pathlib
import gpusample

pathlib.Path(__file__).with_suffix(".ran").touch()

@gpusample.rds_estimator
def mine(s):
    return s.y.mean() * 1.0
"""


@pytest.fixture
def files(tmp_path):
    study = small_study(replicates=4, rds={"sample_size": 30, "estimators": ["mine"]})
    (tmp_path / "s.toml").write_text(tomlkit.dumps(study))
    (tmp_path / "mine.py").write_text(CODE)
    return tmp_path / "s.toml", tmp_path / "mine.py", tmp_path / "out"


def test_only_the_flag_runs_code_and_results_open_without_it(cli, files):
    study, code, out = files
    refused = cli("run", study)
    assert refused.status == 2 and "--plugin" in refused.err
    assert not code.with_suffix(".ran").exists()
    assert cli("run", "--plugin", code, study, "--out", out).status == 0
    code.with_suffix(".ran").unlink()
    assert cli("run", study, "--out", out).status == 2
    results = gpusample.load_results(out)
    assert "mine" in gpusample.write_report(results, out / "again.html").read_text()
    assert not code.with_suffix(".ran").exists()


def test_a_run_resumes_with_the_same_code_and_no_other(cli, files):
    study, code, out = files
    command = ("run", study, "--plugin", code, "--out", out, "--replicates")
    assert cli(*command, 4).status == 0
    assert list(json.loads((out / "run.json").read_text())["code"]) == ["rds_estimator mine"]
    assert "already holds 4 of the 6" in cli(*command, 6).err
    code.write_text(CODE.replace("1.0", "1.1"))
    refused = cli(*command, 8)
    assert refused.status == 2 and "'rds_estimator mine' is not as it was" in refused.err


def test_a_notebooks_setting_counts_as_code_and_its_log_does_not(cpu, tmp_path):
    settings, log = {"cap": 0.5}, []

    def capped(s):
        log.append(len(s))
        return min(s.y.mean(), settings["cap"])

    study = small_study(rds={"sample_size": 30, "estimators": [capped]})
    for replicates in (4, 6):
        run(study, tmp_path, replicates=replicates, backend=cpu)
    settings["cap"] = 0.1
    with pytest.raises(InputError, match="not as it was"):
        run(study, tmp_path, replicates=8, backend=cpu)


SOURCE = """
import numpy as np
TABLE, LEVELS = np.arange(3), {"a", "b", "c"}
class Rule:
    power = 1
def helper(x, by=2):
    return x * by
def f(s):
    return helper(s) + TABLE[0] + Rule.power + len(LEVELS) + sum(x + 5 for x in s)
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(3)", "(4)"),
        ("power = 1", "power = 2"),
        ("by=2", "by=3"),
        ("x * by", "x + by"),
        ("+ 5", "+ 6"),
    ],
)
def test_a_digest_follows_all_that_a_function_names(old, new):
    def digest(source):
        exec(source, cell := {"__name__": "__main__"})
        return fingerprint(cell["f"])

    assert digest(SOURCE) == digest("# a comment\n" + SOURCE) != digest(SOURCE.replace(old, new))


def test_a_digest_is_the_same_in_another_process():
    code = SOURCE + "from gpusample.plugins.fingerprint import fingerprint; print(fingerprint(f))"
    first, second = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "defines no method"),
        ("import absent", "line 1, in <module>"),
        ("def f(:", "SyntaxError"),
        (CODE + CODE, "'mine' is defined in mine.py, and again in mine.py"),
    ],
)
def test_a_file_that_will_not_do_is_explained(cli, files, text, message):
    study, code, _ = files
    code.write_text(text)
    done = cli("run", study, "--plugin", code)
    assert done.status == 2 and message in done.err


def test_an_installed_package_offers_its_estimators(cpu, files, monkeypatch):
    study, code, _ = files
    (about := code.parent / "mine-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[gpusample.plugins]\nmine = mine\n")
    monkeypatch.syspath_prepend(code.parent)
    registry.load_installed.cache_clear()
    try:
        assert np.isfinite(run(study, backend=cpu).summary["mean"][0].as_py())
    finally:
        sys.modules.pop("mine", None)
