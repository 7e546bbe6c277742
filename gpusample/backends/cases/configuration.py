import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.cases.inputs import starts_of


def fill_stubs(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        degree = rng.integers(0, 20, n, np.int32)
        stubs = np.full(degree.sum(), -1, np.int32)
        yield Case(f"{n} nodes", n, dict(starts=starts_of(degree), degree=degree, stubs=stubs))


def pair_stubs(rng: Generator) -> Cases:
    for count in (2, 3, 16, 17, 259, 65537):
        stubs = np.arange(count, dtype=np.int32)
        yield Case(f"{count} stubs", count // 2, dict(key=KEY, stub_count=count, stubs=stubs))
