"""The `cuda` backend: the kernels compiled by NVRTC and launched through CuPy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import sources
from gpusample.backends.base import Backend
from gpusample.backends.table import Kernel
from gpusample.errors import BackendError

# No fused multiply-add, so that every backend rounds alike.
NVRTC_OPTIONS = ("--std=c++17", "--fmad=false")

BLOCK = 128
MOST_BLOCKS = 1 << 16  # entry points stride over the items that a grid leaves


class CudaBackend(Backend):
    name = "cuda"
    row_order = "F"

    def __init__(self, device: int = 0) -> None:
        try:
            import cupy
        except ImportError as error:
            raise BackendError(
                "The cuda backend needs CuPy. Install gpusample with the extra cuda12 or cuda13."
            ) from error
        try:
            count = cupy.cuda.runtime.getDeviceCount()
        except cupy.cuda.runtime.CUDARuntimeError as error:
            raise BackendError(
                f"CUDA found no GPU ({error}). Check that `nvidia-smi` lists one."
            ) from error
        if not 0 <= device < count:
            raise BackendError(f"There is no GPU {device}: choose from 0 to {count - 1}.")
        self.xp = cupy
        self.device = cupy.cuda.Device(device)
        self.device.use()
        self._modules: dict[str, Any] = {}

    def describe(self) -> str:
        name = self.xp.cuda.runtime.getDeviceProperties(self.device.id)["name"].decode()
        return f"cuda (device {self.device.id}, {name})"

    def to_host(self, array: Array) -> HostArray:
        return self.xp.asnumpy(array)

    def synchronize(self) -> None:
        self.device.synchronize()

    def free_memory(self) -> int:
        return int(self.device.mem_info[0] + self.xp.get_default_memory_pool().free_bytes())

    def chunk_bytes(self) -> int:
        return self.free_memory() // 2

    def _address(self, array: Array) -> int:
        return int(array.data.ptr)

    def _run(self, kernel: Kernel, items: int, arguments: Mapping[str, Any]) -> None:
        block = BLOCK if kernel.shape == "team" else min(BLOCK, items)
        blocks = min(MOST_BLOCKS, items if kernel.shape == "team" else -(-items // block))
        scratch = {
            p.name: self.xp.empty(
                blocks * (block if p.kind == "Scratch" else 1) * arguments[p.name], p.dtype
            )
            for p in kernel.parameters
            if p.is_scratch
        }
        if kernel.module not in self._modules:
            code = sources.cuda_source(kernel.module)
            self._modules[kernel.module] = self.xp.RawModule(code=code, options=NVRTC_OPTIONS)
        function = self._modules[kernel.module].get_function(kernel.name)
        # CuPy passes a NumPy array of one element by value, which is how the struct travels.
        function((blocks,), (block,), (np.int64(items), self._pack(kernel, arguments, scratch)))
