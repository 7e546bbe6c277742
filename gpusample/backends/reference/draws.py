"""One independent draw for each person."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import philox, to_unit
from gpusample.backends.reference.portable_math import portable_log
from gpusample.backends.reference.ranges import pieces


def draw_from_table(items: int, k: Arguments) -> None:
    for people in pieces(items):
        u = to_unit(*philox(k.key, people)[:2])
        k.drawn[people] = np.searchsorted(k.cumulative[: k.length - 1], u, side="right")


def draw_clocks(items: int, k: Arguments) -> None:
    for people in pieces(items):
        k.clock[people] = -portable_log(to_unit(*philox(k.key, people)[:2]))
    if k.weight is not None:
        with np.errstate(divide="ignore", over="ignore"):
            k.clock /= k.weight
