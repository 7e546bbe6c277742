"""The chance of being sampled under successive sampling."""

import numpy as np

from gpusample.backends.reference import Arguments


def successive_inclusion(items: int, k: Arguments) -> None:
    present = np.arange(k.degree.shape[1]) < k.size[:, None]
    degree = np.where(present, k.degree, np.inf)  # which adds nothing to any sum
    partial = (k.size > 0) & (k.size < k.population)
    d, n = degree[partial], k.size[partial]

    # 1/x - 1/2 < 1/(exp(x) - 1) < 1/x brackets the root, whose logarithm is then bisected.
    inverse, unsampled = (1 / d).sum(axis=1), k.population - n
    low, high = inverse / (unsampled + n / 2), inverse / unsampled
    while (high > low * (1 + 1e-13)).any():
        middle = np.sqrt(low * high)
        with np.errstate(over="ignore"):
            below = (1 / np.expm1(middle[:, None] * d)).sum(axis=1) > unsampled
        low, high = np.where(below, middle, low), np.where(below, high, middle)

    t = np.full(items, np.inf)
    t[partial] = low
    k.inclusion[present] = -np.expm1(-t[:, None] * degree)[present]
