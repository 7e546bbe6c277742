import json
import math
import os
import signal
import threading
import time
import tracemalloc

import numpy as np
import pytest

from gpusample import InputError
from gpusample.backends import get_backend
from gpusample.population.building import build_population
from gpusample.population.ties import edge_list
from gpusample.study.execution.memory import disk_needed, memory_needed
from gpusample.study.execution.runner import run
from gpusample.study.spec.file import load_study
from tests.builders import graph_of, small_study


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


@pytest.mark.parametrize("blocks", [{}, {"model": "stochastic_blocks", "by": "hiv", "affinity": 1}])
def test_the_estimate_of_memory_holds_for_a_dense_network(blocks, cpu):
    network = {"model": "erdos_renyi", "size": 600, "mean_degree": 598} | blocks
    study = small_study(network=network, traits={"hiv": {"model": "random", "prevalence": 0.2}})
    scenario = load_study(study).scenario(None)
    tracemalloc.start()
    build_population(scenario, cpu, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert memory_needed(scenario) == pytest.approx(peak, rel=0.15)


def test_the_estimate_of_disk_is_near_what_is_kept(cpu, tmp_path):
    rds = {"sample_size": 30, "estimators": ["naive", "rds1", "rds2"], "intervals": ["wald"]}
    study = small_study(replicates=10_000, rds=rds)
    run(study, tmp_path, backend=cpu)
    kept = sum(path.stat().st_size for path in tmp_path.rglob("*.parquet"))
    assert 0.9 * kept < disk_needed(load_study(study).scenario(None)).kept < 2 * kept


def test_a_whole_number_may_be_written_with_an_exponent():
    network = {"model": "erdos_renyi", "size": 1e6, "mean_degree": 8}
    study = load_study(small_study(network=network, replicates=2e3, rds={"sample_size": 5e2}))
    scenario = study.scenario(None)
    assert repr((scenario.size, scenario.replicates, scenario.rds.sample_size)) == (
        "(1000000, 2000, 500)"
    )
    with pytest.raises(InputError, match="size"):
        load_study(small_study(network=network | {"size": 1000.5}))


def test_a_description_cannot_command_the_terminal(cli, tmp_path):
    (study := tmp_path / "study.toml").write_text(
        'description = "a\\u001b[2Jb\\u009bc"\nreplicates = 2\nrds.sample_size = 20\n'
        'network = { model = "erdos_renyi", size = 200, mean_degree = 8 }\n'
        'traits.hiv = { model = "random", prevalence = 0.2 }\n'
    )
    assert "a [2Jb c" in cli("run", study).err


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_long_launch(threads):
    backend = get_backend("cpu", threads)
    graph = graph_of(backend, 1500, np.column_stack(np.triu_indices(1500, 1)))
    source, target = edge_list(graph)
    counts = np.zeros(graph.size, np.int64)

    def interrupt():
        while not counts.any():
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    rows = {"offsets": graph.offsets, "neighbours": graph.neighbours}
    with pytest.raises(KeyboardInterrupt):
        backend.launch(
            "count_triangles", len(source), **rows, source=source, target=target, triangles=counts
        )
    signal.signal(signal.SIGINT, previous)
    assert counts.sum() < 3 * math.comb(1500, 3) / 2
