import json

import pytest

from gpusample import InputError
from gpusample.study.execution.runner import run
from tests.builders import small_study


def test_a_study_too_large_is_refused_before_anything_is_made(cpu, tmp_path):
    study = small_study(network={"model": "erdos_renyi", "size": 2 * 10**9, "mean_degree": 1000})
    with pytest.raises(InputError, match=r"needs about [\d,.]+ GiB, and cpu .* free"):
        run(study, tmp_path / "out", backend=cpu)
    assert not (tmp_path / "out").exists()


def test_a_dry_run_lists_scenarios_and_writes_nothing(cli, tmp_path):
    cli("init", study := tmp_path / "study.toml")
    rows = json.loads(
        cli("run", study, "--dry-run", "--out", tmp_path / "out", "--format", "json").out
    )
    assert [row["scenario"] for row in rows] == ["rds.coupons=2", "rds.coupons=3"]
    assert rows[0]["memory_bytes"] > 100_000 * 13.5 * 4
    assert not (tmp_path / "out").exists()
