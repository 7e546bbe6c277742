"""Studies with a user's estimator, beside the same with the built-in one."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import tomlkit

import gpusample
from benchmarks.measuring import Row, command_cost
from gpusample.backends import Backend, get_backend
from gpusample.plugins import registry

CODE = """
import gpusample

@gpusample.rds_estimator
def plain(s):
    w = 1 / s.degree
    return w @ s.y / w.sum()

@gpusample.rds_estimator(batched=True)
def batched(s):
    w = s.xp.where(s.present, 1 / s.degree, 0)
    return (w * s.y).sum(axis=1) / w.sum(axis=1)
"""


def study(estimator: str, replicates: int) -> dict[str, object]:
    return {
        "replicates": replicates,
        "network": {"model": "erdos_renyi", "size": 1_000_000, "mean_degree": 10},
        "traits": {"hiv": {"model": "degree", "prevalence": 0.2}},
        "rds": {"sample_size": 500, "seeds": 10, "estimators": [estimator]},
    }


def measure(backend: Backend, replicates: int = 50_000) -> Iterator[Row]:
    one = get_backend(backend.name, threads=1)
    with tempfile.TemporaryDirectory() as folder:
        (code := Path(folder, "mine.py")).write_text(CODE)
        best = dict.fromkeys(("rds2", "batched", "plain"), float("inf"))
        with registry.loaded([code]):
            for name in [*best] * 3:  # they take turns, so that a busy spell hits them all
                start = time.perf_counter()
                gpusample.run(study(name, replicates), backend=one)
                best[name] = min(best[name], time.perf_counter() - start)
        for name, target in (("batched", 2), ("plain", 5)):
            yield Row(
                f"A study of {replicates:,} samples of 500 with RDS-II as a {name} plug-in, one "
                "thread",
                f"{best[name]:.2f} s",
                f"`rds2`: {best['rds2']:.2f} s",
                best[name] / best["rds2"],
                at_most=target,
            )
        (file := Path(folder, "study.toml")).write_text(tomlkit.dumps(study("plain", replicates)))
        few, many = (
            command_cost(backend, "run", file, "--plugin", code, "--replicates", count)[1]
            for count in (replicates, 10 * replicates)
        )
    yield Row(
        "The plain plug-in's peak memory, at ten times the replicates",
        f"{many / 2**20:.0f} MiB",
        f"{few / 2**20:.0f} MiB",
        many / few,
        at_most=1.1,
    )
