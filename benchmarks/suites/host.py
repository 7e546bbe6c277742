"""The part of a study that no GPU can speed up: what is left when the samples are tiny."""

import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

import tomlkit

from benchmarks.measuring import Row, command_cost
from gpusample.backends import Backend
from gpusample.study.spec.file import BUILTIN


def measure(backend: Backend, replicates: int = 50_000) -> Iterator[Row]:
    study = tomllib.loads((BUILTIN / "demo.toml").read_text("utf-8"))
    each, peaks = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "study.toml"), Path(folder, "results")
        for size in (10, 500):
            study["rds"]["sample_size"] = size
            file.write_text(tomlkit.dumps(study), "utf-8")
            command = ("run", file, "--out", out, "--overwrite", "--replicates")
            few, many = (
                min(command_cost(backend, *command, count) for _ in range(2))
                for count in (replicates, 10 * replicates)
            )
            each[size], peaks[size] = (many[0] - few[0]) / (9 * replicates), (few[1], many[1])
    yield Row(
        "An extra replicate of `demo` with samples of 10, with `--out`",
        f"{1e6 * each[10]:.2f} µs",
        f"with samples of 500, {1e6 * each[500]:.1f} µs",
        100 * each[10] / each[500],
        "%",
        at_most=15,
    )
    few_bytes, many_bytes = peaks[10]
    yield Row(
        f"The same study's peak memory, at {10 * replicates:,} replicates",
        f"{many_bytes / 2**20:.0f} MiB",
        f"at a tenth, {few_bytes / 2**20:.0f} MiB",
        many_bytes / few_bytes,
        at_most=1.1,
    )
