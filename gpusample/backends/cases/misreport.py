import numpy as np

from gpusample.backends.cases import KEY, Case, Cases, Generator


def misreport_degree(rng: Generator) -> Cases:
    for n, factors, heap, cap in ((1, 1, 1, np.inf), (33, 7, 5, 40.0), (129, 100, 10, np.inf)):
        arguments = dict(
            key=KEY,
            first=11,
            factor=rng.lognormal(0, 1, factors),
            factors=factors,
            heap=heap,
            cap=cap,
            size=rng.integers(1, 31, n, np.int32),
            degree=rng.integers(1, 60, (n, 30)) * 1.0,
        )
        yield Case(f"{n} samples", n, arguments)
