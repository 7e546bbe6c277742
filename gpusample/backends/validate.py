"""Every kernel of a backend against its mirror, as rows for `gpusample validate`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from gpusample.backends.base import Backend
from gpusample.backends.parity import cases_of, mismatches
from gpusample.backends.table import Kernel, kernels


@dataclass(frozen=True)
class Check:
    name: str
    against: str  # "mirror" or "theory"
    compare: Callable[[], tuple[bool, str]]  # whether it passed, and what was found

    def row(self) -> dict[str, str | bool]:
        try:
            passed, detail = self.compare()
        except Exception as error:  # a check that cannot run has failed, and the rest still tell
            passed, detail = False, f"{type(error).__name__}: {' '.join(str(error).split())[:400]}"
        return {"check": self.name, "against": self.against, "passed": passed, "detail": detail}


def kernel_checks(backend: Backend) -> Iterator[Check]:
    for kernel in kernels().values():
        yield Check(kernel.name, "mirror", partial(_compare, backend, kernel))


def _compare(backend: Backend, kernel: Kernel) -> tuple[bool, str]:
    cases = cases_of(kernel)
    for case in cases:
        if found := mismatches(backend, kernel, case):
            return False, f"{case.label}: {found[0]}"
    tolerance = max(case.tolerance for case in cases)
    agreement = f"within {tolerance:g}" if tolerance else "identical"
    return True, f"{len(cases)} case{'s' * (len(cases) > 1)}, {agreement}"
