import numpy as np

from gpusample.backends.cases import Case, Cases, Generator


def rds1(rng: Generator) -> Cases:
    for n, levels in ((5, 1), (129, 2), (300, 3), (300, 6)):
        # Sparse enough for empty rows, transient groups and several closed classes.
        shape = (n, levels * levels)
        arguments = dict(
            levels=levels,
            count=rng.integers(1, 50, (n, levels)) * 1.0,
            inverse_degree=rng.random((n, levels)),
            recruitments=rng.integers(1, 30, shape)
            * (rng.random(shape) < 1.5 / (levels + 0.5))
            * 1.0,
            work=levels * levels,
            share=np.zeros((n, levels)),
        )
        yield Case(f"{levels} levels", n, arguments, 1e-11)
