"""The emulator's fixtures. tests/conftest.py makes them available everywhere."""

import shutil

import pytest

from gpusample.backends import cuda, device, get_backend
from gpusample.backends.table import kernels
from tests.emulator.memory import Machine


@pytest.fixture
def machine(monkeypatch):
    """Puts two emulated GPUs in the place of CuPy's, so that `backend="cuda"` runs on them.

    Their kernels count as having passed the self-check, which has tests of its own.
    """
    pytest.importorskip("cupy", reason="the stand-in takes its API from the installed CuPy")
    if not shutil.which("g++"):
        pytest.skip("the emulator needs g++")
    from tests.emulator.cupy import Cupy

    machine = Machine()
    machine.cupy = Cupy(machine)
    monkeypatch.setattr(device, "import_cupy", lambda: machine.cupy)
    monkeypatch.setattr(device, "driver_version", lambda: 13000)
    monkeypatch.setattr(cuda, "_proven", {(n, name) for n in (0, 1) for name in kernels()})
    return machine


@pytest.fixture
def emulated(machine):
    """The real `cuda` backend, on the emulator."""
    return get_backend("cuda")
