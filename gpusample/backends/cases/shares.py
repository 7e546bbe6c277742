import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, Case, Cases, Generator


def weighted_shares(rng: Generator) -> Cases:
    for n, levels in zip(AWKWARD_SIZES, (40, 1, 3, 2), strict=True):
        total = rng.integers(0, 3, (n, levels)) / 7
        yield Case(
            f"{n} rows", n, dict(levels=levels, total=total, share=np.zeros_like(total)), 1e-12
        )
