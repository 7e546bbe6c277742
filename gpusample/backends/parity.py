"""Comparing a backend's kernels with their mirrors."""

import numpy as np

from gpusample.backends.base import Backend
from gpusample.backends.mirror import NumpyBackend
from gpusample.backends.reference.cases import Case, Outputs
from gpusample.backends.table import Kernel


def cases_of(kernel: Kernel) -> list[Case]:
    return list(kernel.cases(np.random.default_rng(0)))


def run_case(backend: Backend, kernel: Kernel, case: Case) -> Outputs:
    arguments = dict(case.arguments)
    written = []
    for parameter in kernel.parameters:
        if parameter.is_array and (value := arguments[parameter.name]) is not None:
            upload = backend.as_rows if parameter.kind == "Rows" else backend.asarray
            arguments[parameter.name] = upload(value.copy())
            if not parameter.const:
                written.append(parameter.name)
    backend.launch(kernel.name, case.items, **arguments)
    outputs = {name: backend.to_host(arguments[name]) for name in written}
    return case.canonical(outputs) if case.canonical else outputs


def mismatches(
    backend: Backend, kernel: Kernel, case: Case, expected: Outputs | None = None
) -> list[str]:
    """A line for each output in which the backend and the mirror differ."""
    if expected is None:
        expected = run_case(NumpyBackend(), kernel, case)
    found = []
    for name, actual in run_case(backend, kernel, case).items():
        wanted = expected[name]
        if actual.shape != wanted.shape:
            found.append(f"{name}: shape {actual.shape}, not {wanted.shape}")
            continue
        if actual.dtype.kind == "f":
            wrong = ~np.isclose(actual, wanted, case.tolerance, case.tolerance, equal_nan=True)
        else:
            wrong = actual != wanted
        if wrong.any():
            first = tuple(int(i) for i in np.argwhere(wrong)[0])
            found.append(
                f"{name}: {wrong.sum()} of {wrong.size} differ; "
                f"{list(first)} is {actual[first]}, not {wanted[first]}"
            )
    return found
