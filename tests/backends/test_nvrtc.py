"""Every kernel through the real NVRTC, with the launcher's own source and options."""

import re

import pytest

from gpusample.backends import sources
from gpusample.backends.compiler import NVRTC_OPTIONS
from gpusample.backends.table import kernels

compiler = pytest.importorskip("cupy.cuda.compiler")

ARCHITECTURES = (75, 80, 86, 89, 90, 120)  # T4, A100, A10, L4, H100, Blackwell
ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")


def compile_log(code, architecture):
    program = compiler._NVRTCProgram(code, method="cubin")
    options = (f"-arch=sm_{architecture}", "--ptxas-options=-v")
    program.compile((*NVRTC_OPTIONS, *ADDED_BY_CUPY, *options))
    return compiler.nvrtc.getProgramLog(program.ptr)


def complaints(log):
    """Every line but the assembler's statistics, and those of them that tell of a spill."""
    statistics = re.compile(r"ptxas +(info|\.) ")
    spill = re.compile(r"[1-9]\d* bytes spill")
    lines = filter(str.strip, log.replace("\0", "").splitlines())
    return [line for line in lines if spill.search(line) or not statistics.match(line)]


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("module", sorted({kernel.module for kernel in kernels().values()}))
def test_compiles_without_warnings_or_spills(module, architecture):
    log = compile_log(sources.cuda_source(module), architecture)
    assert complaints(log) == [], log
    entries = set(re.findall(r"Compiling entry function '(\w+)'", log))
    assert entries == {kernel.name for kernel in kernels().values() if kernel.module == module}


def test_a_warning_is_caught():
    log = compile_log('extern "C" __global__ void k() { int unused; }', 80)
    assert "unused" in " ".join(complaints(log))


def test_a_spill_is_caught():
    code = """extern "C" __global__ void __launch_bounds__(1024, 2) k(volatile double* x) {
      double held[40];
      for (int i = 0; i < 40; ++i) held[i] = x[i];
      for (int i = 0; i < 40; ++i) x[i] = held[39 - i];
    }"""
    assert "spill" in " ".join(complaints(compile_log(code, 80)))
