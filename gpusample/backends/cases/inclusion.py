import numpy as np

from gpusample.backends.cases import Case, Cases, Generator


def successive_inclusion(rng: Generator) -> Cases:
    for n, population in ((1, 1e9), (33, 30.0), (129, 50.5), (33, 700.0)):
        # Halves and multiples of 256 share a slot with other degrees.
        degree = rng.integers(1, 40, (n, 50)) * rng.choice([0.5, 1, 256], (n, 50))
        arguments = dict(
            population=population,
            size=rng.integers(1, 51, n, np.int32),
            degree=degree,
            distinct=100,
            index=306,
            inclusion=np.zeros_like(degree),
        )
        yield Case(f"{n} samples from {population:g}", n, arguments, 1e-10)
