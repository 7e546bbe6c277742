import pytest

from gpusample.backends import sources
from gpusample.backends.cuda import NVRTC_OPTIONS
from gpusample.backends.table import kernels

compiler = pytest.importorskip("cupy.cuda.compiler")


@pytest.mark.parametrize("module", sorted({kernel.module for kernel in kernels().values()}))
def test_compiles_without_warnings(module):
    program = compiler._NVRTCProgram(sources.cuda_source(module), method="cubin")
    binary, _ = program.compile((*NVRTC_OPTIONS, "-arch=sm_80"))
    assert compiler.nvrtc.getProgramLog(program.ptr) == ""
    assert all(k.name.encode() in binary for k in kernels().values() if k.module == module)
