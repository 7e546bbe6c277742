import numpy as np

from gpusample.backends.cases import Case, Cases, Generator


def wald_variance(rng: Generator) -> Cases:
    for n, levels, numeric in ((1, 1, False), (129, 2, True), (33, 5, False), (33, 9, True)):
        count = rng.integers(0, 3, (n, levels)) * 1.0
        arguments = dict(
            levels=levels,
            value=rng.normal(size=levels) if numeric else None,
            share=rng.dirichlet(np.ones(levels), n),
            count=count,
            weights=count * rng.uniform(0.1, 1, count.shape),
            squares=count * rng.random(count.shape),
            variance=np.zeros((n, 1 if numeric else levels)),
        )
        yield Case(f"{levels} levels", n, arguments, 1e-11)
