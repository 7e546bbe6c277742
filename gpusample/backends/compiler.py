"""Compiling the kernels for a GPU. CuPy keeps the result on disk, so only a first run waits."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from gpusample.backends import sources
from gpusample.backends.cpu import usable_cores
from gpusample.backends.table import Kernel, kernels

log = logging.getLogger(__name__)

# No fused multiply-add, so that every backend rounds alike.
NVRTC_OPTIONS = ("--std=c++17", "--fmad=false")

# CuPy does not tell whether a module is in its cache. One that takes longer than this was not.
NOTICE_SECONDS = 0.25


class Compiler:
    def __init__(self, cupy: Callable[[], Any]) -> None:
        """`cupy` gives CuPy, with the right device made current in the calling thread."""
        self._cupy = cupy
        self._functions: dict[str, Any] = {}
        self._modules: dict[str, Any] = {}
        self._turns = {kernel.module: threading.Lock() for kernel in kernels().values()}
        self._untold = threading.Semaphore()

    def function(self, kernel: Kernel) -> Any:
        if kernel.name not in self._functions:
            with self._turns[kernel.module], self._telling_if_slow():
                cupy = self._cupy()
                if kernel.module not in self._modules:
                    code = sources.cuda_source(kernel.module)
                    self._modules[kernel.module] = cupy.RawModule(code=code, options=NVRTC_OPTIONS)
                module = self._modules[kernel.module]
                self._functions[kernel.name] = module.get_function(kernel.name)
        return self._functions[kernel.name]

    @contextmanager
    def ahead(self, areas: Iterable[str]) -> Iterator[None]:
        """Compile these areas' modules side by side, while the caller goes on.

        A launch never queues behind them: it compiles its own module, unless that is under way.
        """
        one_of_each = {kernel.module: kernel for kernel in kernels().values()}
        pool = ThreadPoolExecutor(max(1, usable_cores() - 1))
        try:
            for area in areas:
                for module, kernel in one_of_each.items():
                    if module.startswith(f"{area}/"):
                        pool.submit(self.function, kernel)  # an error comes again at its launch
            yield
        finally:
            pool.shutdown(cancel_futures=True)

    @contextmanager
    def _telling_if_slow(self) -> Iterator[None]:
        timer = threading.Timer(NOTICE_SECONDS, self._tell)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _tell(self) -> None:
        if self._untold.acquire(blocking=False):
            log.info("Compiling kernels for this GPU. They are kept, so later runs start sooner.")
