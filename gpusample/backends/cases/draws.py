import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator


def draw_from_table(rng: Generator) -> Cases:
    for n, length in zip(AWKWARD_SIZES, (1, 2, 7, 300), strict=True):
        mass = rng.random(length) * (np.arange(length) % 3 != 1)
        table = dict(cumulative=np.cumsum(mass) / mass.sum(), length=length)
        yield Case(f"{n} from {length}", n, dict(key=KEY, drawn=np.zeros(n, np.int32), **table))


def draw_clocks(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        for label, weight in (("equal", None), ("weighted", rng.integers(0, 9, n) / 3)):
            yield Case(f"{n} {label}", n, dict(key=KEY, weight=weight, clock=np.zeros(n)))
