"""Finding a GPU, and saying what to do when there is none to use."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpusample.errors import BackendError

# Values of cudaError_t. The driver's CUresult has the same number for a lack of memory.
OUT_OF_MEMORY, INSUFFICIENT_DRIVER, NO_DEVICE = 2, 35, 100

# Earlier ones can return a corrupt sort when memory runs out (CuPy's issue 9894), and do not guard
# `bincount` against millions of bins.
LEAST_CUPY = (14, 2)

_LEAST_DRIVER = {12: 525, 13: 580}  # the first driver release of each CUDA major version


def driver_version() -> int:
    """The newest CUDA that the driver runs, as 1000 major + 10 minor, or 0 without a driver.

    This asks the driver itself: it is far quicker than importing CuPy, and works without it.
    """
    try:
        library = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return 0
    version = ctypes.c_int(0)
    library.cuDriverGetVersion(ctypes.byref(version))
    return version.value


@contextmanager
def plain_reductions() -> Iterator[None]:
    """A CuPy that is first imported within this, here or in a new process, goes without CUB.

    Each of CUB's reductions takes seconds to compile, and ours are a small part of the work. A
    user's own setting stands.
    """
    if "CUPY_ACCELERATORS" in os.environ:
        yield
        return
    os.environ["CUPY_ACCELERATORS"] = ""
    try:
        yield
    finally:
        os.environ.pop("CUPY_ACCELERATORS", None)


def import_cupy() -> Any:
    with plain_reductions():
        import cupy

    return cupy


def open_device(number: int) -> tuple[Any, Any]:
    """CuPy, and that device with its context made."""
    cupy = _cupy()
    runtime = cupy.cuda.runtime
    try:
        count = runtime.getDeviceCount()
        if not 0 <= number < count:
            raise BackendError(f"There is no GPU {number}: choose from 0 to {count - 1}.")
        device = cupy.cuda.Device(number)
        device.use()
        device.synchronize()
    except runtime.CUDARuntimeError as error:
        raise BackendError(_explain(error, number, runtime.runtimeGetVersion() // 1000)) from error
    _restore_pool(cupy)
    return cupy, device


def _restore_pool(cupy: Any) -> None:
    """Importing cuDF, as dask-cuda's workers do, hands CuPy's allocations to RMM.

    Unless the user has set RMM up, it has no pool, and freeing any array waits for the device.
    """
    if rmm := sys.modules.get("rmm.allocators.cupy"):
        resources = sys.modules["rmm"].mr
        bare = type(resources.get_current_device_resource()) is resources.CudaMemoryResource
        if bare and cupy.cuda.get_allocator() is rmm.rmm_cupy_allocator:
            cupy.cuda.set_allocator(cupy.get_default_memory_pool().malloc)


def _cupy() -> Any:
    major = driver_version() // 1000
    extra = f"cuda{min(max(major, 12), 13)}" if major else "cuda12 or cuda13"
    try:
        cupy = import_cupy()
    except ImportError as error:
        if error.name == "cupy":
            raise BackendError(
                f"The cuda backend needs CuPy. Install gpusample with the extra {extra}."
            ) from error
        raise BackendError(
            "CuPy is installed but does not load. Uninstall every package named cupy*, then "
            f"install gpusample with the extra {extra}. CuPy said: {' '.join(str(error).split())}"
        ) from error
    if tuple(map(int, re.findall(r"\d+", cupy.__version__)[:2])) < LEAST_CUPY:
        raise BackendError(
            f"CuPy {cupy.__version__} is too old: gpusample needs {LEAST_CUPY[0]}.{LEAST_CUPY[1]} "
            f"or later. Install gpusample again with the extra {extra}, which upgrades it."
        )
    return cupy


def _explain(error: Any, number: int, needed: int) -> str:
    driver = driver_version()
    if not driver:
        return (
            "There is no NVIDIA driver here. Install one, so that `nvidia-smi` lists the GPU; "
            "start a container with `--gpus all`. Without a GPU, leave the backend at auto."
        )
    if error.status == INSUFFICIENT_DRIVER:
        other = ", or replace the extra cuda13 with cuda12" if driver // 1000 == 12 else ""
        return (
            f"The NVIDIA driver is too old: it runs CUDA {driver // 1000}.{driver % 1000 // 10}, "
            f"and this CuPy needs CUDA {needed}. Upgrade the driver to release "
            f"{_LEAST_DRIVER.get(needed, 580)} or later{other}."
        )
    if error.status == NO_DEVICE:
        return (
            "The NVIDIA driver shows no GPU. Check that `nvidia-smi` lists one, and that "
            "CUDA_VISIBLE_DEVICES does not hide it."
        )
    if error.status == OUT_OF_MEMORY:
        return (
            f"GPU {number} has too little free memory to start. End the programs that "
            "`nvidia-smi` shows on it, or choose another with --device."
        )
    return (
        f"CUDA cannot open GPU {number} ({error}). Check it with `nvidia-smi`; after a driver "
        "upgrade, restart the machine."
    )
