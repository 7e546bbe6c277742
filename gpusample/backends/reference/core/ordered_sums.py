"""Sums by group, in the order of the rows."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, Case, Cases, Generator


def ordered_sums(items: int, k: Arguments) -> None:
    k.sums[:] = np.bincount(k.group, k.values, items)


def ordered_sums_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        group = rng.integers(0, n, 3 * n)  # which leaves some groups empty
        arguments = dict(
            rows=len(group),
            group=group,
            order=np.argsort(group, kind="stable"),
            values=rng.normal(size=len(group)),
            sums=np.ones(n),
        )
        yield Case(f"{n} groups", n, arguments)
