"""A stand-in for the `cupy` module. A name or a keyword exists here only if the real one has it."""

from types import SimpleNamespace

import cupy as real
import numpy as np

from tests.emulator import launch
from tests.emulator.array import apply, check_call, ndarray, wrap
from tests.emulator.memory import GARBAGE, bytes_of, root_of

CREATORS = {"zeros", "ones", "full", "arange", "linspace", "eye", "identity"}
JOINERS = {"concatenate", "stack", "hstack", "vstack", "column_stack"}
# CuPy has these methods for a few ufuncs only.
UFUNC_METHODS = {"add.at", "add.reduceat", "maximum.at", "minimum.at"}


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA runtime error {status}")
        self.status = status


class Device:
    def __init__(self, machine, number):
        self._machine, self.id = machine, number

    def use(self):
        if not 0 <= self.id < self._machine.devices:
            raise CUDARuntimeError(101)  # cudaErrorInvalidDevice
        self._machine.current = self.id

    def synchronize(self):
        self._machine.waits += 1

    @property
    def mem_info(self):
        return self._machine.capacity - self._machine.used[self.id], self._machine.capacity


class Pool:
    """It keeps nothing: memory goes back to the device when an array dies."""

    malloc = "pool"

    def free_bytes(self):
        return 0

    def free_all_blocks(self):
        pass


class Cupy:
    ndarray = ndarray

    def __init__(self, machine):
        self.machine = machine
        properties = {"name": b"emulator", "multiProcessorCount": machine.processors}
        properties |= {"major": 8, "minor": 0}
        self.cuda = SimpleNamespace(
            Device=lambda number: Device(machine, number),
            get_allocator=lambda: machine.allocator,
            set_allocator=lambda allocator: setattr(machine, "allocator", allocator),
            driver=SimpleNamespace(CUDADriverError=launch.CUDADriverError),
            runtime=SimpleNamespace(
                CUDARuntimeError=CUDARuntimeError,
                getDeviceCount=lambda: machine.devices,
                getDeviceProperties=lambda number: properties,
                runtimeGetVersion=lambda: 13000,
            ),
        )

    def RawModule(self, code, *, options=()):
        return launch.RawModule(self.machine, code, options)

    def get_default_memory_pool(self):
        return Pool()

    def asnumpy(self, a, *, order="C"):
        return a.get(order) if isinstance(a, ndarray) else np.asarray(a, order=order)

    def asarray(self, a, dtype=None, order=None):
        if isinstance(a, ndarray):
            return a.astype(dtype or a.dtype, order=order or "K", copy=False)
        return self.array(a, dtype, order=order or "K")

    def array(self, obj, dtype=None, *, order="K"):
        if isinstance(obj, ndarray):
            return obj.astype(dtype or obj.dtype, order=order)
        return wrap(self.machine, np.array(obj, dtype, order=order), keep_order=True)

    def empty(self, shape, dtype=float, order="C"):
        return self._fresh(np.empty(shape, dtype, order))

    def empty_like(self, a, dtype=None):
        return self._fresh(np.empty_like(a.contents, dtype))

    def _fresh(self, contents):
        array = wrap(self.machine, contents, keep_order=True)
        bytes_of(root_of(contents))[:] = GARBAGE
        return array

    def __getattr__(self, name):
        genuine, stand_in = getattr(real, name), getattr(np, name)
        if genuine is stand_in or not callable(genuine):  # scalar types and constants
            return genuine

        def function(*args, **kwargs):
            check_call(genuine, args, kwargs)
            _check_operands(name, genuine, args)
            return apply(self.machine, name, stand_in, args, kwargs)

        for owner, method in (path.split(".") for path in UFUNC_METHODS):
            if owner == name:
                setattr(function, method, self._ufunc_method(method, getattr(stand_in, method)))
        return function

    def _ufunc_method(self, name, stand_in):
        return lambda *args, **kwargs: apply(self.machine, name, stand_in, args, kwargs)


def _check_operands(name, genuine, args):
    """NumPy makes an array of any list. CuPy does not."""
    if isinstance(genuine, real.ufunc):
        operands = [arg for arg in args if not np.isscalar(arg)]
    else:
        operands = () if name in CREATORS else args[0] if name in JOINERS else args[:1]
    for operand in operands:
        if not isinstance(operand, ndarray):
            raise TypeError(f"Unsupported type {type(operand)} for CuPy's {name}")
