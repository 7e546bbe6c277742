import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator


def draw_from_table(rng: Generator) -> Cases:
    for n, length in zip(AWKWARD_SIZES, (1, 2, 7, 300), strict=True):
        mass = rng.random(length) * (np.arange(length) % 3 != 1)
        table = dict(cumulative=np.cumsum(mass) / mass.sum(), length=length)
        yield Case(f"{n} from {length}", n, dict(key=KEY, drawn=np.zeros(n, np.int32), **table))


def draw_by_group(rng: Generator) -> Cases:
    tables = [np.sort(np.append(rng.random(length - 1), 1)) for length in (1, 40, 2)]
    laws = dict(key=KEY, cumulative=np.concatenate(tables), bounds=np.array([0, 1, 41, 43]))
    for n in AWKWARD_SIZES:
        group = rng.integers(0, 3, n, np.int32)
        yield Case(f"{n} people", n, dict(laws, group=group, drawn=np.zeros(n, np.int32)))


def deal_levels(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        counts = dict(cumulative=np.cumsum(rng.multinomial(n, [0, 0.2, 0, 0.7, 0.1])), levels=5)
        yield Case(f"{n} people", n, dict(counts, key=KEY, dealt=np.zeros(n, np.int32)))


def scale_degrees(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        people = dict(factor=rng.choice([0.1, 1, 2.7], n), degree=rng.integers(0, 20, n, np.int32))
        yield Case(f"{n} people", n, dict(people, key=KEY, most=40))


def draw_clocks(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        for label, weight in (("equal", None), ("weighted", rng.integers(0, 9, n) / 3)):
            yield Case(f"{n} {label}", n, dict(key=KEY, weight=weight, clock=np.zeros(n)))
