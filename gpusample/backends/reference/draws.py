"""One draw for each person."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import philox, to_unit
from gpusample.backends.reference.portable_math import portable_log
from gpusample.backends.reference.ranges import pieces
from gpusample.backends.reference.shuffle import shuffle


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
