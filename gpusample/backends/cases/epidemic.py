import numpy as np

from gpusample.backends.cases import KEY, Case, Cases, Generator


def si_steps(rng: Generator) -> Cases:
    for label, runs, steps, size, birth, death, transmission, keep_alive in (
        ("a growing town", 33, 200, 300, 0.2, 0.05, 0.9, 0),
        ("a hamlet that empties", 129, 65, 4, 0.3, 0.6, 0.5, 0),
        ("one kept alive", 129, 63, 4, 0.3, 0.6, 0.1, 1),
        ("certain turnover, no infection", 1, 64, 9, 1.0, 1.0, 0.0, 0),
        ("a billion people", 4099, 3, 2**30, 0.0, 0.5, 1.0, 0),
    ):
        arguments = dict(
            key=KEY,
            first_run=2**32 - 20,
            first_step=1001,
            steps=steps,
            birth=birth,
            death=death,
            transmission=transmission,
            keep_alive=keep_alive,
            population=np.full(runs, size, np.int64),
            infected=rng.integers(0, size + 1, runs, np.int64),
            departed=rng.integers(0, 5, runs, np.int64),
        )
        yield Case(label, runs, arguments)
