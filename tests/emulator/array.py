"""Device arrays: NumPy does the arithmetic, under CuPy's rules.

Where CuPy would go on with a wrong answer, or copy from the host unasked, these raise.
"""

import inspect
import operator
import re
from functools import cache
from types import SimpleNamespace

import cupy as real
import numpy as np

from tests.emulator.memory import root_of

# The rest return C order whatever they are given, where NumPy would keep the order of the input.
KEEPS_ORDER = {"astype", "copy", "asfortranarray", "zeros_like", "ones_like", "full_like"}
# These launch nothing, unless they have to copy.
VIEWS = {"reshape", "ravel", "view", "transpose", "squeeze", "swapaxes", "moveaxis", "broadcast_to"}
VIEWS |= {"astype", "ascontiguousarray", "asfortranarray", "expand_dims", "split"}
# How often each waits for the device, to learn the size of its result or to check its input.
WAITS = {"nonzero": 1, "flatnonzero": 1, "unique": 1, "bincount": 2}
SORTS = {"sort", "argsort", "lexsort", "unique"}
ATOMIC_TYPES = {"int32", "int64", "uint32", "uint64", "float32", "float64"}
QUANTILE_METHODS = {"linear", "lower", "higher", "midpoint", "nearest"}


@cache
def _signature(function):
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):
        return None


def check_call(function, args, kwargs):
    """Refuse a call that the real function would. Cython gives its signature in the docstring."""
    if isinstance(function, real.ufunc):
        allowed = {"out", "dtype", "casting"}
    elif signature := _signature(function):
        signature.bind(*args, **kwargs)
        return
    else:
        allowed = set(re.findall(r"\w+", function.__doc__.strip().splitlines()[0]))
    if unknown := kwargs.keys() - allowed:
        raise TypeError(f"CuPy's {function.__name__} does not take {sorted(unknown)}")


def unwrap(machine, value):
    if isinstance(value, ndarray):
        if value.device.id != machine.current:
            raise ValueError(f"an array of device {value.device.id} on device {machine.current}")
        return value.contents
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>: a host array on the device")
    if isinstance(value, list | tuple):
        return type(value)(unwrap(machine, part) for part in value)
    return value


def wrap(machine, value, keep_order=False):
    if isinstance(value, list | tuple):
        return tuple(wrap(machine, part) for part in value)
    if not isinstance(value, np.ndarray | np.generic):
        return value
    value = np.asarray(value)  # a reduction or an element stays on the device
    if value.dtype.kind not in "biufc":
        raise ValueError(f"Unsupported dtype {value.dtype}")
    if not keep_order and not machine.owns(value):
        value = np.asarray(value, order="C")
    return ndarray(machine, value)


def apply(machine, name, function, args, kwargs):
    _check_limits(name, args, kwargs)
    plain = {key: unwrap(machine, value) for key, value in kwargs.items()}
    operands = unwrap(machine, args)
    if name == "bincount":
        operands = _in_any_order(machine, operands, plain.pop("weights", None))
    if name in SORTS:  # Thrust merges between buffers, and an argsort moves its indices as well
        machine.adopt(np.empty(operands[0].nbytes + 8 * operands[0].size * (name != "sort"), "u1"))
    with np.errstate(all="ignore"):  # a device raises no floating-point warnings
        result = function(*operands, **plain)
    machine.waits += WAITS.get(name, 0)
    is_view = name in VIEWS and (isinstance(result, list) or machine.owns(result))
    if not is_view and name not in ("item", "tolist", "tobytes"):
        count(machine, name, *operands, result)
    if name == "count_nonzero":
        result = np.asarray(result)
    return wrap(machine, result, name in KEEPS_ORDER or "order" in kwargs)


def count(machine, name, *values):
    """CuPy compiles a kernel for each operation and combination of its arrays' types."""
    types = (str(v.dtype) for v in values if isinstance(v, np.ndarray | np.generic))
    machine.operations[name.strip("_"), *types] += 1


def _in_any_order(machine, operands, weights):
    """The arguments of `bincount`, whose atomic adds land in an order that depends on timing."""
    bins, weights, *rest = operands if len(operands) > 1 else (*operands, weights)
    if weights is None or weights.shape != bins.shape:
        return bins, weights, *rest
    order = machine.timing.permutation(len(bins))
    return bins[order], weights[order], *rest


def _check_limits(name, args, kwargs):
    """What CuPy's source refuses although its signature does not."""
    second = args[1] if len(args) > 1 else None
    if name == "repeat" and isinstance(kwargs.get("repeats", second), ndarray):
        raise ValueError("CuPy 14.0 does not take an array as `repeats`")
    if name in ("partition", "argpartition") and isinstance(second, np.generic | ndarray):
        raise TypeError("CuPy needs Python integers as `kth`")
    if name == "searchsorted" and not isinstance(second, ndarray | int | float):
        raise NotImplementedError("Only python scalars or ndarrays are supported for v")
    if name in ("sort", "argsort") and kwargs.get("kind") not in (None, "stable"):
        raise ValueError("kind can only be None or 'stable'")
    if name in ("zeros", "ones", "full") and _has_device_array(args[0]):
        raise TypeError("a shape is made of integers on the host")
    if name == "at" and str(args[0].dtype) not in ATOMIC_TYPES:
        raise TypeError(f"CUDA has no atomic operation on {args[0].dtype}")
    if name == "isin" and not isinstance(second, ndarray):
        raise TypeError("CuPy's isin takes two device arrays")
    method = kwargs.get("method", "linear")
    if name.endswith(("quantile", "percentile")) and method not in QUANTILE_METHODS:
        raise ValueError(f"'{method}' method is not yet supported.")


def _has_device_array(shape):
    return any(isinstance(n, ndarray) for n in (shape if isinstance(shape, tuple) else (shape,)))


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, machine, contents):
        self.machine, self.contents = machine, contents
        self.device = SimpleNamespace(id=machine.adopt(contents))

    @property
    def data(self):
        empty = root_of(self.contents).size == 0  # CuPy allocates nothing, and has a null pointer
        return SimpleNamespace(ptr=0 if empty else self.contents.ctypes.data)

    def __array__(self, *args, **kwargs):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        genuine, attribute = getattr(real.ndarray, name), getattr(self.contents, name)
        if not callable(attribute):
            return wrap(self.machine, attribute) if isinstance(attribute, np.ndarray) else attribute

        def method(*args, **kwargs):
            check_call(genuine, (self, *args), kwargs)
            if name in ("sort", "partition") and not self.contents.flags.c_contiguous:
                raise NotImplementedError("Sorting non-contiguous array is not supported.")
            if name in ("item", "tolist", "tobytes"):
                self.machine.download(self.contents)
            return apply(self.machine, name, getattr(np.ndarray, name), (self, *args), kwargs)

        return method

    def get(self, order="C"):
        return np.array(self.machine.download(self.contents), order=order)

    def tolist(self):
        return self.get().tolist()

    def __len__(self):
        return len(self.contents)

    def __iter__(self):
        return (self[i] for i in range(len(self)))

    def __repr__(self):
        return f"device {self.contents!r}"

    def __format__(self, spec):
        return format(self.get(), spec)

    def _index(self, key):
        """CuPy uploads an index that is on the host. It wraps one out of bounds; NumPy raises."""
        parts = key if isinstance(key, tuple) else (key,)
        return tuple(p if isinstance(p, np.ndarray) else unwrap(self.machine, p) for p in parts)

    def __getitem__(self, key):
        contents, key = unwrap(self.machine, self), self._index(key)
        if any(isinstance(part, np.ndarray) and part.dtype == bool for part in key):
            self.machine.waits += 1
        if any(isinstance(part, np.ndarray | list) for part in key):
            count(self.machine, "getitem", contents, *key)
        return wrap(self.machine, contents[key])

    def __setitem__(self, key, value):
        if isinstance(value, list | tuple):
            raise ValueError("a sequence on the host cannot be assigned to a device array")
        contents, key = unwrap(self.machine, self), self._index(key)
        value = unwrap(self.machine, value)
        scattered = np.ndim(value) and any(isinstance(part, np.ndarray | list) for part in key)
        if scattered:
            value = value.astype(contents.dtype)
        contents[key] = value
        count(self.machine, "setitem", contents, *key, value)
        if scattered and ((contents[key] != value) & (value == value)).any():
            raise ValueError("different values for one index: on a device, any of them may win")


def _conversion(convert):
    def method(self):
        if self.contents.ndim and convert is not bool:
            raise TypeError("only 0-dimensional arrays can be converted to Python scalars")
        return convert(self.machine.download(self.contents))

    return method


def _operator(function, reflected=False):
    def method(self, *others):
        if any(isinstance(other, list | tuple) for other in others):
            raise TypeError("Unsupported type: a sequence on the host")
        operands = (*others, self) if reflected else (self, *others)
        return apply(self.machine, function.__name__, function, operands, {})

    return method


for _type in (bool, int, float):
    setattr(ndarray, f"__{_type.__name__}__", _conversion(_type))
for _name in ("lt", "le", "eq", "ne", "ge", "gt", "neg", "pos", "abs", "invert"):
    setattr(ndarray, f"__{_name}__", _operator(getattr(operator, _name)))
for _name in "add sub mul truediv floordiv mod pow lshift rshift and or xor matmul".split():  # noqa: SIM905
    setattr(ndarray, f"__{_name}__", _operator(getattr(operator, f"__{_name}__")))
    setattr(ndarray, f"__r{_name}__", _operator(getattr(operator, f"__{_name}__"), reflected=True))
    setattr(ndarray, f"__i{_name}__", _operator(getattr(operator, f"__i{_name}__")))
