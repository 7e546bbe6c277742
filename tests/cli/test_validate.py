import json

import pytest

from gpusample.backends import get_backend, validate
from gpusample.backends.reference.core import philox
from gpusample.backends.table import kernels
from gpusample.study import known_answers
from tests.backends.test_cuda import spoil


def failures(outcome):
    return {row["check"] for row in json.loads(outcome.out) if not row["passed"]}


def test_the_cpu_backend_passes_every_check(cli):
    outcome = cli("validate", "--backend", "cpu", "--format", "json")
    assert (outcome.status, failures(outcome)) == (0, set())
    rows = json.loads(outcome.out)
    assert {row["check"] for row in rows} > set(kernels())
    assert sum(row["against"] == "theory" for row in rows) >= 10


def test_the_known_answers_hold_on_the_emulator(emulated, monkeypatch):
    monkeypatch.setattr(known_answers, "SURVEYS", 500)
    rows = [check.row() for check in known_answers.theory_checks(emulated)]
    assert [row for row in rows if not row["passed"]] == []


def test_a_planted_wrong_kernel_fails(cli, machine, monkeypatch):
    spoil(monkeypatch, "rds/shares", "total[g] / sum", "total[g] / (sum + 1e-5)")
    few = {name: kernels()[name] for name in ("philox_blocks", "weighted_shares", "rds1")}
    monkeypatch.setattr(validate, "kernels", lambda: few)
    monkeypatch.setattr(known_answers, "SURVEYS", 100)
    outcome = cli("validate", "--backend", "cuda", "--format", "json")
    assert outcome.status == 1
    assert failures(outcome) == {
        "weighted_shares",
        "a whole study",
        "RDS: rds2 on a bipartite graph",
    }
    assert "3 of" in outcome.err


@pytest.mark.parametrize("fault", [lambda items, k: None, lambda items, k: 1 / 0])
def test_theory_catches_a_fault_in_the_mirror_itself(monkeypatch, fault):
    monkeypatch.setattr(philox, "philox_blocks", fault)
    assert not next(known_answers.theory_checks(get_backend("numpy"))).row()["passed"]
