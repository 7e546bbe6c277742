"""The SD and the equal-tailed limits of weighted draws, by sorting."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import Case, Cases, Generator


def percentile_limits(items: int, k: Arguments) -> None:
    draws = k.draws.reshape(items, k.length)
    order = np.argsort(draws)  # NaN comes last
    draws = np.take_along_axis(draws, order, axis=1)
    defined = ~np.isnan(draws)
    weights = np.ones_like(draws)
    if k.weights is not None:
        weights = k.weights.reshape(-1, k.length)[np.arange(items)[:, None] // k.statistics, order]
    weights, count = np.where(defined, weights, 0), defined.sum(axis=1)
    passed = weights.cumsum(axis=1)
    whole = passed[:, -1:]
    cut = k.tail * (1 - 1e-9) * whole
    for limit, enough in (
        (k.lower, passed >= cut),
        (k.upper, (passed > whole - cut) | (passed == whole)),
    ):
        first = draws[np.arange(items), enough.argmax(axis=1)]
        limit.flat = np.where(whole[:, 0] > 0, first, np.nan)

    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.where(defined, draws, 0)
        mean = (weights * values).sum(axis=1, keepdims=True) / whole
        variance = (weights * (values - mean) ** 2).sum(axis=1) / whole[:, 0]
        k.se.flat = np.where(count > 1, np.sqrt(variance * count / (count - 1)), np.nan)
    k.undefined.flat = 1 - count / k.length


def percentile_limits_cases(rng: Generator) -> Cases:
    for length, weighted in ((1, False), (40, False), (301, True)):
        draws = rng.normal(size=(2, 2, length)).round(1)  # with ties, and both signs of zero
        draws[0, 0], draws[1, 0, ::3] = np.nan, np.nan
        arguments = dict(
            statistics=2,
            length=length,
            tail=0.025,
            draws=draws,
            weights=rng.exponential(size=(2, 1, length)).round(1) if weighted else None,
            **{name: np.zeros((2, 2)) for name in ("se", "lower", "upper", "undefined")},
        )
        yield Case(f"{length} draws", 4, arguments, 1e-12)
