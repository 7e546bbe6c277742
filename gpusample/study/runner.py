"""Running a study."""

import shutil
import tempfile
import time
import weakref
from collections.abc import Callable
from pathlib import Path

from gpusample.backends import Backend, get_backend
from gpusample.errors import InputError
from gpusample.study import provenance
from gpusample.study.blocks import Simulator, plan_blocks
from gpusample.study.file import Study, StudySource, load_study
from gpusample.study.results import Results
from gpusample.study.store import Store
from gpusample.study.summary import summarise


def run(
    study: StudySource,
    out: str | Path | None = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    backend: str | Backend = "auto",
    threads: int | None = None,
    device: int | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Run a study: a TOML file, a built-in name, or a dictionary with a study file's keys.

    The results are kept in the folder `out`, or without one for as long as the returned object
    lives. `progress` is called with the number of surveys done, and their total.
    """
    started = time.perf_counter()
    loaded = load_study(study, seed=seed, replicates=replicates)
    _check_runnable(loaded)
    store = Store(Path(out or tempfile.mkdtemp(prefix="gpusample-")), loaded)
    if not out:
        weakref.finalize(store, shutil.rmtree, store.folder, ignore_errors=True)
    store.check(overwrite)
    simulator = Simulator(loaded, get_backend(backend, threads, device))

    blocks = list(plan_blocks(loaded))
    done, total = 0, sum(len(block.replicates) for block in blocks)
    for block in blocks:
        if progress:
            progress(done, total)
        try:
            rows = simulator.compute(block)
        except InputError as error:
            raise InputError(f"{loaded.name}: {error}") from error
        if done == 0:
            store.start()  # only now, so that a study that cannot start replaces nothing
        store.write_block(block, rows)
        done += len(block.replicates)

    simulated = time.perf_counter()
    summary = summarise(loaded, store)
    store.write_summary(summary)
    record = {
        "seed": next(iter(loaded.scenarios.values())).seed,
        "backend": simulator.backend.name,
        "versions": provenance.versions(),
        "hardware": provenance.hardware() | {"backend": simulator.backend.describe()},
        "timings": {"simulation": simulated - started, "total": time.perf_counter() - started},
    }
    store.write_record(record)
    return Results(loaded, summary, record, store)


def _check_runnable(study: Study) -> None:
    for scenario in study.scenarios.values():
        if not scenario.designs:
            raise InputError(f"{study.name}: there is no survey to run. Add [rds] or [nsum].")
        if not scenario.traits:
            raise InputError(f"{study.name}: there is nothing to estimate. Add a [traits.NAME].")
