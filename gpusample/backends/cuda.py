"""The `cuda` backend: the kernels compiled by NVRTC and launched through CuPy."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends.base import Backend
from gpusample.backends.compiler import Compiler
from gpusample.backends.device import OUT_OF_MEMORY, driver_version, open_device
from gpusample.backends.grid import BLOCK, plan_grid
from gpusample.backends.parity import cases_of, mismatches
from gpusample.backends.table import Kernel, Parameter, kernels
from gpusample.errors import BackendError

HUB_DEGREE = 512  # from which a block of threads sorts a row
NODES_PER_TEAM = 1024  # among which it looks for such rows

# The devices and kernels that have equalled their mirror in this process.
_proven: set[tuple[int, str]] = set()


class SelfCheckError(BackendError):
    """A GPU that opens, but cannot be trusted. `auto` does not fall back from it."""


class CudaBackend(Backend):
    """With `self_check`, each kernel must equal its mirror on a small case before its first use."""

    name = "cuda"
    row_order = "F"
    block_factor = 20  # a survey is a thread, and a GPU holds a hundred thousand at once

    def __init__(self, device: int = 0, self_check: bool = True) -> None:
        self._cupy, self.device = open_device(device)
        properties = self._cupy.cuda.runtime.getDeviceProperties(device)
        self._model: str = properties["name"].decode()
        self._processors: int = properties["multiProcessorCount"]
        self._compiler = Compiler(lambda: self.xp)
        self._self_check = self_check
        self._prove(kernels()["philox_blocks"])

    @property
    def xp(self) -> Any:
        # The current device belongs to the calling thread, and another backend may have changed it.
        self.device.use()
        return self._cupy

    def describe(self) -> str:
        return f"cuda (device {self.device.id}, {self._model})"

    def details(self) -> dict[str, Any]:
        """What a report of a fault or a timing needs to say of the device and its software."""
        runtime = self._cupy.cuda.runtime
        properties = runtime.getDeviceProperties(self.device.id)
        return {
            "name": self._model,
            "compute_capability": f"{properties['major']}.{properties['minor']}",
            "multiprocessors": self._processors,
            "memory_gib": round(self.device.mem_info[1] / 2**30, 1),
            "cuda_driver": driver_version(),
            "cuda_runtime": runtime.runtimeGetVersion(),
            "cupy": self._cupy.__version__,
        }

    def to_host(self, array: Array) -> HostArray:
        return self.xp.asnumpy(array)

    def synchronize(self) -> None:
        self.device.synchronize()

    def free_memory(self) -> int:
        return int(self.device.mem_info[0] + self.xp.get_default_memory_pool().free_bytes())

    def chunk_bytes(self) -> int:
        return self.free_memory() // 2

    def sum_by(self, group: Array, values: Array, groups: int = 0) -> Array:
        xp, group = self.xp, self.asarray(group, np.int64)
        if len(group):
            groups = max(groups, int(group.max()) + 1)
        sums = xp.empty(groups, np.float64)
        self.launch(
            "ordered_sums",
            groups,
            rows=len(group),
            group=group,
            order=xp.argsort(group, kind="stable"),
            values=self.asarray(values, np.float64),
            sums=sums,
        )
        return sums

    def sort_hubs(self, starts: Array, degree: Array, stubs: Array) -> None:
        teams = -(-len(degree) // NODES_PER_TEAM)
        rows = dict(nodes=len(degree), starts=starts, degree=degree, stubs=stubs)
        self.launch("sort_hubs", teams, teams=teams, least_degree=HUB_DEGREE, **rows)

    def compiling(self, areas: Iterable[str]) -> AbstractContextManager[None]:
        return self._compiler.ahead(areas)

    def _address(self, array: Array) -> int:
        return int(array.data.ptr)

    def _mismatch(self, parameter: Parameter, value: Any) -> str | None:
        if isinstance(value, self._cupy.ndarray) and value.device.id != self.device.id:
            return f"is on GPU {value.device.id}, and the backend on GPU {self.device.id}"
        return super()._mismatch(parameter, value)

    def _run(self, kernel: Kernel, items: int, arguments: Mapping[str, Any]) -> None:
        self._prove(kernel)
        xp = self.xp
        wanted = [p for p in kernel.parameters if p.is_scratch]
        each = {
            kind: sum(int(arguments[p.name]) * p.dtype.itemsize for p in wanted if p.kind == kind)
            for kind in ("Scratch", "TeamScratch")
        }
        budget = self.free_memory() // 2 if wanted else 0
        grid = plan_grid(
            kernel.shape, items, self._processors, each["Scratch"], each["TeamScratch"], budget
        )
        owners = {"Scratch": grid.blocks * grid.threads, "TeamScratch": grid.blocks}
        # Scratch returns to CuPy's pool while the kernel may still run. That is safe, because
        # whatever takes it next is queued behind the kernel on the same stream.
        scratch = {
            p.name: xp.empty(owners[p.kind] * int(arguments[p.name]), p.dtype) for p in wanted
        }
        # CuPy passes a NumPy array of one element by value, which is how the struct travels.
        values = (np.int64(items), self._pack(kernel, arguments, scratch))
        try:
            self._function(kernel)((grid.blocks,), (grid.threads,), values)
        except xp.cuda.driver.CUDADriverError as error:
            if error.status != OUT_OF_MEMORY:
                raise
            # The driver needs room for code and stacks, and cannot take it from CuPy's pool.
            xp.get_default_memory_pool().free_all_blocks()
            raise MemoryError(f"{self.describe()} has no room to launch {kernel.name}.") from error

    def _function(self, kernel: Kernel) -> Any:
        return self._compiler.function(kernel)

    def _prove(self, kernel: Kernel) -> None:
        if not self._self_check or (self.device.id, kernel.name) in _proven:
            return
        # The case that is nearest to a block and a bit: several warps, and a ragged end.
        case = min(cases_of(kernel), key=lambda case: abs(case.items - BLOCK - 1))
        failed = f"{self.describe()} failed its self-check, so its results cannot be trusted."
        cure = "`gpusample validate --backend cuda` shows more. Meanwhile, use --backend cpu."
        self._self_check = False
        try:
            found = mismatches(self, kernel, case)
        except MemoryError:
            raise
        except Exception as error:  # CuPy's, NVRTC's and the driver's have no common base
            raise SelfCheckError(
                f"{failed} The kernel {kernel.name} did not run: {error}\nIf a CUDA library or "
                "header is missing, install gpusample with the extra cuda12 or cuda13; GPUs "
                f"older than compute capability 7.5 need cuda12. {cure}"
            ) from error
        finally:
            self._self_check = True
        if found:
            raise SelfCheckError(f"{failed} In the kernel {kernel.name}, {found[0]}. {cure}")
        _proven.add((self.device.id, kernel.name))
