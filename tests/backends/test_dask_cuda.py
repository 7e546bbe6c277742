"""Several GPUs, on stand-ins for dask-cuda and RMM."""

import sys

import pytest

from gpusample import BackendError, InputError
from gpusample.backends import get_backend
from gpusample.study.execution.runner import run
from tests.backends.test_emulated_studies import assert_same_table
from tests.builders import small_study
from tests.emulator.dask import PoolMemoryResource, import_cudf, install_dask_cuda

pytest.importorskip("distributed")


def test_two_gpus_share_one_scenario_and_keep_cupys_pool(machine, monkeypatch):
    monkeypatch.delenv("CUPY_ACCELERATORS", raising=False)
    started = install_dask_cuda(machine, monkeypatch)
    spread = run(small_study(), backend="cuda", workers=2)
    assert_same_table(spread.summary, run(small_study(), backend="numpy").summary)
    assert spread.record["backend"] == "cuda"
    assert machine.launches["rds_walk"] == 4  # two blocks for each
    assert machine.allocator == "pool"
    assert [environment["CUPY_ACCELERATORS"] for environment in started] == [""]


def test_a_pool_that_the_user_gave_rmm_stays_in_use(machine, monkeypatch):
    import_cudf(machine, monkeypatch, PoolMemoryResource)
    get_backend("cuda")
    assert machine.allocator == "rmm"


def test_each_worker_needs_a_gpu(machine, monkeypatch):
    install_dask_cuda(machine, monkeypatch)
    with pytest.raises(InputError, match="there are 2"):
        run(small_study(), backend="cuda", workers=3)


def test_without_dask_cuda_the_extra_is_named(machine, monkeypatch):
    monkeypatch.setitem(sys.modules, "dask_cuda", None)
    with pytest.raises(BackendError, match="rapids12 or rapids13"):
        run(small_study(), backend="cuda", workers=2)
