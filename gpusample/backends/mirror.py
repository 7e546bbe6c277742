"""The `numpy` backend, which runs each kernel's mirror."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from gpusample.backends.base import Backend
from gpusample.backends.table import Kernel


class NumpyBackend(Backend):
    name = "numpy"

    def describe(self) -> str:
        return "numpy (one thread)"

    def chunk_bytes(self) -> int:
        # Large enough to spread the interpreter's cost; temporaries take a few times this.
        return min(128 << 20, self.free_memory() // 16)

    def _run(self, kernel: Kernel, items: int, arguments: Mapping[str, Any]) -> None:
        values = dict(arguments)
        for parameter in kernel.parameters:
            if parameter.kind == "scalar":
                values[parameter.name] = parameter.dtype.type(values[parameter.name]).item()
        kernel.mirror(items, SimpleNamespace(**values))
