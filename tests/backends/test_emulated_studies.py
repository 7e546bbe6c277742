"""Whole studies through the `cuda` backend, on the emulator."""

import numpy as np
import pyarrow as pa
import pytest

from gpusample import draw_rds_samples, run
from tests.builders import small_study

FIELDWORK = {
    "sample_size": 40,
    "recruits": [0.3, 0.3, 0.2, 0.2],
    "reseed": True,
    "seed_min_degree": 25,
    "seed_trait": {"trait": "hiv", "share": 0.4},
    "preference": {"hiv": 2.0},
    "refusal": {"rate": 0.1, "by_trait": {"hiv": 0.3}},
    "degree_error": {"noise": 0.3, "heap": 5},
}
STUDIES = {
    "plain": small_study(populations=2, sweep={"rds.coupons": [1, 3]}),
    "fieldwork": small_study(rds=FIELDWORK),
    "erdos_renyi": small_study(network={"model": "erdos_renyi", "size": 900, "mean_degree": 6}),
}


def assert_same_table(found, expected):
    assert found.schema == expected.schema
    for name in expected.column_names:
        if pa.types.is_floating(expected[name].type):
            np.testing.assert_allclose(found[name], expected[name], 1e-9, 1e-12, err_msg=name)
        else:
            assert found[name].equals(expected[name]), name


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_equals_numpy(machine, name):
    on_device, on_host = (run(STUDIES[name], backend=b) for b in ("cuda", "numpy"))
    assert on_device.record["backend"] == "cuda"
    assert machine.launches
    assert_same_table(on_device.replicates(), on_host.replicates())
    assert_same_table(on_device.summary, on_host.summary)


def test_samples_are_identical(emulated):
    drawn = [draw_rds_samples(STUDIES["fieldwork"], 5, backend=b) for b in (emulated, "numpy")]
    assert drawn[0].equals(drawn[1])


def test_launches_and_waits_do_not_grow_with_the_replicates(machine, emulated):
    def cost(replicates):
        before = machine.launches.total(), machine.waits
        run(small_study(replicates=replicates), backend=emulated)
        return machine.launches.total() - before[0], machine.waits - before[1]

    assert cost(3) == cost(300)


def test_neither_the_network_nor_the_samples_leave_the_device(machine, emulated):
    def downloaded(people, sample_size):
        study, before = small_study(rds={"sample_size": sample_size}), machine.downloaded
        run(study | {"network": study["network"] | {"size": people}}, backend=emulated)
        return machine.downloaded - before

    # Summaries of the degrees may grow a little with the largest one.
    assert downloaded(20_000, 200) - downloaded(2_000, 20) < 2_000


def test_chunks_halve_when_the_device_runs_out(machine, emulated, monkeypatch):
    machine.capacity = 600_000
    monkeypatch.setattr(emulated, "chunk_bytes", lambda: 1 << 30)  # as if another program came
    study = small_study(replicates=900)
    assert_same_table(*(run(study, backend=b).replicates() for b in (emulated, "numpy")))
    assert machine.refused


def test_chunks_are_sized_from_free_memory(machine, emulated):
    machine.capacity = 600_000
    run(small_study(replicates=900), backend=emulated)
    assert machine.launches["rds_walk"] > 1
    assert not machine.refused


def test_the_chosen_device_does_all_the_work(machine):
    results = run(small_study(), device=1)
    assert results.record["hardware"]["backends"] == ["cuda (device 1, emulator)"]
    assert list(machine.used) == [1]
