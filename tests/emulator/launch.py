"""RawModule. CuPy hands a kernel whatever bytes it is given; this checks them first."""

from functools import cache

import numpy as np

from tests.emulator.memory import bytes_of
from tests.emulator.process import ENTRY, device_process

MOST_THREADS, MOST_BLOCKS, MOST_PARAMETER_BYTES = 1024, 2**31 - 1, 4096
ADDRESS, VIEW = np.dtype("u8"), np.dtype([("data", "u8"), ("extent", "i8")])


class CUDADriverError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA driver error {status}")
        self.status = status


@cache
def _compiled_struct(code, name, sanitizer):
    return device_process(sanitizer).describe(code, name)


class RawModule:
    def __init__(self, machine, code, options):
        if not isinstance(options, tuple):
            raise TypeError("options must be a tuple")
        if "--fmad=false" not in options:
            raise ValueError("NVRTC would fuse multiplies and adds, and round unlike the mirrors")
        self.machine, self.code = machine, code

    def get_function(self, name):
        if name not in dict(ENTRY.findall(self.code)):
            raise CUDADriverError(500)  # CUDA_ERROR_NOT_FOUND
        return lambda grid, block, args: self._launch(name, grid, block, args)

    def _launch(self, name, grid, block, args):
        if not all(isinstance(part, tuple) for part in (grid, block, args)):
            raise TypeError("grid, block and args must be tuples")
        (blocks,), (threads,) = grid, block
        if not (1 <= blocks <= MOST_BLOCKS and 1 <= threads <= MOST_THREADS):
            raise CUDADriverError(1)  # CUDA_ERROR_INVALID_VALUE
        if len(args) != 2:
            raise TypeError(f"{name} takes 2 arguments, not {len(args)}")
        items, record = args
        if type(items) not in (int, np.int64):
            raise TypeError(f"{name}: the item count is a long long, not {type(items)}")
        fields, size = _compiled_struct(self.code, name, self.machine.sanitizer)
        _check_record(name, record, fields, size)
        allocations, pointers = self._resolve(name, record, fields)
        self.machine.launches[name] += 1
        device_process(self.machine.sanitizer).launch(
            self.code, name, blocks, threads, items, record.tobytes(), allocations, pointers
        )

    def _resolve(self, name, record, fields):
        """The allocations that the record points into, and where each pointer lies in them."""
        roots, pointers = {}, []
        for field, at, kind, element in fields:
            if kind == "scalar":
                continue
            if address := (record[field]["data"] if kind == "view" else record[field]).item():
                root = self.machine.find(address)
                if root is None:
                    raise TypeError(f"{name}: {field} is not in live memory of this device")
                offset = address - root.ctypes.data
                if offset % np.dtype(element).itemsize:
                    raise TypeError(f"{name}: {field} is misaligned")
                roots[id(root)] = root
                pointers.append((at, list(roots).index(id(root)), offset))
        return [bytes_of(root) for root in roots.values()], pointers


def _check_record(name, record, fields, size):
    if not isinstance(record, np.ndarray) or record.size != 1 or not record.dtype.names:
        raise TypeError(f"{name}: a struct goes by value, as a NumPy array of one record")
    if size + 8 > MOST_PARAMETER_BYTES:
        raise TypeError(f"{name}: {size} bytes of parameters are more than a launch can take")
    given = dict(record.dtype.fields)
    for field, at, kind, element in fields:
        wanted = {"scalar": np.dtype(element), "pointer": ADDRESS, "view": VIEW}[kind]
        if (found := given.pop(field, None)) != (wanted, at):
            raise TypeError(f"{name}: {field} is {wanted} at byte {at}, and was given as {found}")
    if given or record.itemsize != size:
        raise TypeError(f"{name}: the record has other fields or another size than the struct")
