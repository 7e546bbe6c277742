"""Independent draws for every person, the same on every backend."""

import math

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend


def draw_indices(backend: Backend, key: int, size: int, mass: HostArray) -> Array:
    """For each person, an index into `mass` with probability proportional to it."""
    cumulative = np.cumsum(mass, dtype=np.float64)
    table = backend.asarray(cumulative / cumulative[-1])
    drawn = backend.xp.empty(size, np.int32)
    backend.launch(
        "draw_from_table", size, key=key, cumulative=table, length=len(mass), drawn=drawn
    )
    return drawn


def poisson_mass(mean: float) -> HostArray:
    """Poisson probabilities of 0, 1, ..., out to where they no longer count."""
    counts = np.arange(1, math.ceil(mean + 12 * math.sqrt(mean)) + 30)
    log_mass = np.append(0, np.cumsum(np.log(mean / counts)))
    return np.exp(log_mass - log_mass.max())


def choose(backend: Backend, key: int, size: int, count: int, weight: Array | None = None) -> Array:
    """Mark exactly `count` people, drawn one after another in proportion to `weight`.

    At least `count` weights must be positive.
    """
    xp = backend.xp
    if count == 0:
        return xp.zeros(size, bool)
    clock = xp.empty(size, np.float64)
    weight = None if weight is None else backend.asarray(weight, np.float64)
    backend.launch("draw_clocks", size, key=key, weight=weight, clock=clock)
    del weight
    last = float(xp.partition(clock, count - 1)[count - 1])
    chosen = clock < last
    chosen[xp.flatnonzero(clock == last)[: count - int(chosen.sum())]] = True
    return chosen
