"""The stand-in for CuPy: no wider than the real one, and strict where that is silent."""

import operator
from types import SimpleNamespace

import numpy as np
import pytest

real = pytest.importorskip("cupy")


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_it_has_nothing_that_cupy_lacks(machine):
    from tests.emulator import array, cupy, launch

    def assert_within(ours, theirs):
        for name in public(ours) - {"machine"}:
            assert hasattr(theirs, name), name
            if isinstance(getattr(ours, name), SimpleNamespace):
                assert_within(getattr(ours, name), getattr(theirs, name))

    assert_within(machine.cupy, real)
    assert_within(cupy.Device, real.cuda.Device)
    assert_within(cupy.Pool, real.cuda.MemoryPool)
    assert_within(launch.RawModule, real.RawModule)
    operators = {name for name, value in vars(array.ndarray).items() if callable(value)}
    assert operators - set(dir(real.ndarray)) <= {"_index", "__getattr__", "__imatmul__"}
    assert issubclass(real.cuda.memory.OutOfMemoryError, MemoryError)
    assert real.cuda.runtime.CUDARuntimeError(35).status == 35


@pytest.mark.parametrize("name", ["asnumpy", "asarray", "array", "empty", "empty_like"])
def test_functions_written_out_take_what_cupys_take(machine, name):
    import inspect

    ours = inspect.signature(getattr(machine.cupy, name)).parameters.values()
    positional = [p.name for p in ours if p.kind == p.POSITIONAL_OR_KEYWORD]
    theirs = list(inspect.signature(getattr(real, name)).parameters)
    assert positional[1:] == theirs[1 : len(positional)]
    assert {p.name for p in ours if p.kind == p.KEYWORD_ONLY} <= set(theirs)


def test_the_real_cupy_passes_a_large_record_by_its_address():
    record = np.zeros(1, [("fields", "u8", 60)])
    assert real.cuda.function.CNumpyArray(record).ptr == record.ctypes.data


@pytest.mark.parametrize(
    "mistake",
    [
        lambda xp, a: a + np.ones(3),
        lambda xp, a: np.ones(3) * a,
        lambda xp, a: np.asarray(a),
        lambda xp, a: np.ones(3)[a],
        lambda xp, a: xp.concatenate([a, np.ones(3)]),
        lambda xp, a: xp.maximum(a, [1, 2, 3]),
        lambda xp, a: operator.setitem(a, slice(None), np.ones(3)),
        lambda xp, a: operator.setitem(a, a * 0, a),
        lambda xp, a: a[a + 1],
        lambda xp, a: range(a[0]),
        lambda xp, a: xp.lexsort((a, a)),
        lambda xp, a: xp.repeat(a, a),
        lambda xp, a: xp.add(a, a, where=a > 0),
        lambda xp, a: a.max(initial=0),
        lambda xp, a: xp.insert(a, 0, 1),
        lambda xp, a: xp.zeros(a.max()),
        lambda xp, a: xp.ones((3, 2), order="F").sort(),
        lambda xp, a: xp.ones((3, 2), order="F").partition(1),
        lambda xp, a: xp.add.at(a.astype(np.uint8), a, 1),
        lambda xp, a: xp.maximum.at(a.astype(np.int16), a, 1),
        lambda xp, a: xp.isin(a, [1, 2]),
        lambda xp, a: xp.quantile(a, 0.5, method="inverted_cdf"),
        lambda xp, a: xp.RawModule("", options=("--std=c++17",)),
    ],
)
def test_mistakes_are_refused(machine, mistake):
    with pytest.raises((TypeError, ValueError, IndexError, AttributeError, NotImplementedError)):
        mistake(machine.cupy, machine.cupy.arange(3))


def test_arithmetic_gives_c_order(emulated):
    rows = emulated.as_rows(np.ones((3, 2)))
    assert rows.flags.f_contiguous
    assert not (rows * 2).flags.f_contiguous


def test_atomic_sums_vary_and_the_backends_do_not(emulated):
    rng = np.random.default_rng(0)
    group, values = rng.integers(0, 5, 1000, np.int32), rng.normal(size=1000)
    on_device = emulated.asarray(group), emulated.asarray(values)
    in_order = np.bincount(group, values, 7)
    atomic = emulated.xp.bincount(*on_device, 7).get()
    assert atomic == pytest.approx(in_order)
    assert atomic.tolist() != in_order.tolist()
    assert emulated.sum_by(*on_device, 7).tolist() == in_order.tolist()
    assert emulated.sum_by(*on_device).tolist() == in_order[:5].tolist()


def test_a_sort_needs_working_space(machine):
    values = machine.cupy.zeros(100)
    machine.capacity = 1200
    with pytest.raises(MemoryError):
        values.sort()


def test_fresh_memory_is_garbage_and_can_run_out(machine):
    machine.capacity = 1000
    held = machine.cupy.empty(100, np.int64)
    assert bool((held != 0).all())
    with pytest.raises(MemoryError):
        machine.cupy.zeros(100)
    del held
    assert len(machine.cupy.zeros(100)) == 100
