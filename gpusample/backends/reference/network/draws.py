"""One draw for each person."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.reference.core.philox import philox, to_unit
from gpusample.backends.reference.core.portable_math import portable_log
from gpusample.backends.reference.core.ranges import pieces
from gpusample.backends.reference.core.shuffle import shuffle


def draw_from_table(items: int, k: Arguments) -> None:
    for people in pieces(items):
        u = to_unit(*philox(k.key, people)[:2])
        k.drawn[people] = np.searchsorted(k.cumulative[: k.length - 1], u, side="right")


def draw_by_group(items: int, k: Arguments) -> None:
    for group, table in enumerate(np.split(k.cumulative, k.bounds[1:-1])):
        members = np.flatnonzero(k.group == group)
        for part in pieces(len(members)):
            u = to_unit(*philox(k.key, members[part])[:2])
            k.drawn[members[part]] = np.searchsorted(table[:-1], u, side="right")


def deal_levels(items: int, k: Arguments) -> None:
    for people in pieces(items):
        k.dealt[people] = np.searchsorted(k.cumulative, shuffle(k.key, 0, items, people), "right")


def scale_degrees(items: int, k: Arguments) -> None:
    for people in pieces(items):
        degree = k.degree[people]
        fraction, whole = np.modf(np.minimum(degree * k.factor[people], k.most))
        rounded = whole + (to_unit(*philox(k.key, people)[:2]) < fraction)
        k.degree[people] = np.maximum(rounded, degree > 0)


def draw_clocks(items: int, k: Arguments) -> None:
    for people in pieces(items):
        k.clock[people] = -portable_log(to_unit(*philox(k.key, people)[:2]))
    if k.weight is not None:
        with np.errstate(divide="ignore", over="ignore"):
            k.clock /= k.weight


def draw_from_table_cases(rng: Generator) -> Cases:
    for n, length in zip(AWKWARD_SIZES, (1, 2, 7, 300), strict=True):
        mass = rng.random(length) * (np.arange(length) % 3 != 1)
        table = dict(cumulative=np.cumsum(mass) / mass.sum(), length=length)
        yield Case(f"{n} from {length}", n, dict(key=KEY, drawn=np.zeros(n, np.int32), **table))


def draw_by_group_cases(rng: Generator) -> Cases:
    tables = [np.sort(np.append(rng.random(length - 1), 1)) for length in (1, 40, 2)]
    laws = dict(key=KEY, cumulative=np.concatenate(tables), bounds=np.array([0, 1, 41, 43]))
    for n in AWKWARD_SIZES:
        group = rng.integers(0, 3, n, np.int32)
        yield Case(f"{n} people", n, dict(laws, group=group, drawn=np.zeros(n, np.int32)))


def deal_levels_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        counts = dict(cumulative=np.cumsum(rng.multinomial(n, [0, 0.2, 0, 0.7, 0.1])), levels=5)
        yield Case(f"{n} people", n, dict(counts, key=KEY, dealt=np.zeros(n, np.int32)))


def scale_degrees_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        people = dict(factor=rng.choice([0.1, 1, 2.7], n), degree=rng.integers(0, 20, n, np.int32))
        yield Case(f"{n} people", n, dict(people, key=KEY, most=40))


def draw_clocks_cases(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        for label, weight in (("equal", None), ("weighted", rng.integers(0, 9, n) / 3)):
            yield Case(f"{n} {label}", n, dict(key=KEY, weight=weight, clock=np.zeros(n)))
