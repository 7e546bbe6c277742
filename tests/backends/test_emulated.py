"""Every CUDA entry point in the table against its mirror, on the emulator."""

import pytest

from gpusample.backends import grid, sources
from gpusample.backends.parity import cases_of, mismatches
from gpusample.backends.table import kernels


def shares_memory(kernel):
    """Whether its threads work together: in a team, or through atomics."""
    return kernel.shape == "team" or "atomic_" in sources.read(f"{kernel.module}.h")


def assert_equals_mirror(backend, kernel):
    for case in cases_of(kernel):
        assert mismatches(backend, kernel, case) == [], case.label


@pytest.fixture(autouse=True)
def small_grids(monkeypatch):
    """With three blocks, the larger cases make threads stride, and reuse their scratch."""
    monkeypatch.setattr(grid, "MOST_BLOCKS", 3)


@pytest.mark.parametrize("name", kernels())
def test_equals_mirror_with_no_bad_access(emulated, name):
    assert_equals_mirror(emulated, kernels()[name])


@pytest.mark.parametrize("name", [name for name, k in kernels().items() if shares_memory(k)])
def test_equals_mirror_with_no_race(machine, emulated, name):
    machine.sanitizer = "races"
    assert_equals_mirror(emulated, kernels()[name])
