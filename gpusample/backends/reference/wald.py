"""The Hansen–Hurwitz variance."""

import numpy as np

from gpusample.backends.reference import Arguments


def wald_variance(items: int, k: Arguments) -> None:
    y = np.eye(k.levels) if k.value is None else k.value[:, None]
    n = k.count.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        squared_weights = np.where(k.count > 0, (k.share / k.weights) ** 2 * k.squares, 0)
        residual = y - (k.share @ y)[:, None, :]
        total = (squared_weights[:, :, None] * residual**2).sum(axis=1)
        k.variance[:] = np.where(n > 1, total * n / (n - 1), np.nan)
