"""Stand-ins for dask-cuda and RMM. The workers are threads, so they share the emulated machine."""

import os
import sys
from types import SimpleNamespace


class CudaMemoryResource:
    """RMM's default, which has no pool."""


class PoolMemoryResource:
    pass


def import_cudf(machine, monkeypatch, resource=CudaMemoryResource):
    """What that import does to CuPy."""
    mr = SimpleNamespace(
        CudaMemoryResource=CudaMemoryResource, get_current_device_resource=resource
    )
    allocators = SimpleNamespace(rmm_cupy_allocator="rmm")
    monkeypatch.setitem(sys.modules, "rmm", SimpleNamespace(mr=mr))
    monkeypatch.setitem(sys.modules, "rmm.allocators.cupy", allocators)
    machine.cupy.cuda.set_allocator(allocators.rmm_cupy_allocator)


def install_dask_cuda(machine, monkeypatch):
    """Gives a list that gains the environment which each cluster's workers would inherit."""
    import distributed

    started = []

    class LocalCUDACluster(distributed.LocalCluster):
        """As the real one, it hands the keywords that it does not know to LocalCluster."""

        def __init__(self, n_workers, threads_per_worker=1, **keywords):
            assert n_workers <= machine.devices
            assert "processes" not in keywords
            started.append(dict(os.environ))
            import_cudf(machine, monkeypatch)
            super().__init__(
                n_workers=n_workers,
                threads_per_worker=threads_per_worker,
                processes=False,
                protocol="tcp://",
                **keywords,
            )

    module = SimpleNamespace(LocalCUDACluster=LocalCUDACluster)
    monkeypatch.setitem(sys.modules, "dask_cuda", module)
    return started
