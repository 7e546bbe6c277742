"""The analyses of cases across places, on each place's total over the whole series."""

import numpy as np
from scipy import special

from gpusample.arrays import HostArray
from gpusample.backends.keys import derive_key
from gpusample.epidemic.estimates import (
    NOT_IDENTIFIED,
    Estimate,
    Finding,
    UnsuitedError,
    from_logarithm,
    from_slope,
)
from gpusample.epidemic.regression import fit_log_linear
from gpusample.epidemic.series import Series

REFERENCE_SIZE = 100_000
_LEAST_TAIL = 25
_RESAMPLES = 200
_EXPONENTS = 1 + np.geomspace(0.05, 7, 120)


def power_law(series: Series, seed: int) -> Finding:
    """P(y) = y^(−exponent) / ζ(exponent, minimum) for places with `minimum` cases or more.

    The exponent maximises the likelihood, and the minimum makes the Kolmogorov-Smirnov distance
    least. The standard error is that of a bootstrap which chooses both again (Clauset, Shalizi and
    Newman 2009, SIAM Review 51:661). Nothing here tests that the tail is a power law.
    """
    totals = np.empty(0) if series.place_cases is None else series.place_cases
    values, counts = np.unique(totals[totals > 0], return_counts=True)
    if counts.sum() < _LEAST_TAIL or len(values) < 5:
        raise UnsuitedError(f"{_LEAST_TAIL} places with cases, in 5 different numbers")
    rng = np.random.default_rng(derive_key(seed, "power law"))
    resamples = rng.multinomial(counts.sum(), counts / counts.sum(), _RESAMPLES)
    exponents, starts = _fit_tails(values, np.vstack([counts, resamples]))

    exponent, start, half = exponents[0], starts[0], 1.96 * exponents[1:].std(ddof=1)
    at_least = counts[::-1].cumsum()[::-1]
    note = f"{at_least[start]:,} places with {values[start]:,.0f} or more cases"
    estimate = Estimate("exponent", exponent, exponent - half, exponent + half, note=note)
    if not _EXPONENTS[1] < exponent < _EXPONENTS[-2]:
        estimate = Estimate("exponent", None, None, None, note=NOT_IDENTIFIED)
    tail = special.zeta(exponent, values) / special.zeta(exponent, values[start]) * at_least[start]
    return Finding([estimate], values, at_least, np.where(values >= values[start], tail, np.nan))


def _fit_tails(values: HostArray, counts: HostArray) -> tuple[HostArray, HostArray]:
    """For each row of counts of `values`: the exponent, and the position of the minimum."""
    at_least = counts[:, ::-1].cumsum(axis=1)[:, ::-1]
    log_sums = (counts * np.log(values))[:, ::-1].cumsum(axis=1)[:, ::-1]
    # The distributions are compared, and minima tried, at up to 40 values, evenly in log rank.
    ranks = np.geomspace(at_least[0, 0], at_least[0, -1], 40)
    points = np.unique(np.searchsorted(-at_least[0], -ranks).clip(0, len(values) - 1))
    log_zeta = np.log(special.zeta(_EXPONENTS[:, None], values[points]))
    above = np.log(special.zeta(_EXPONENTS[:, None] + 1e-6, values[points]))
    expected_log = (log_zeta - above) / 1e-6

    exponents, distances = [], []
    for i, start in enumerate(points[at_least[0, points] >= _LEAST_TAIL]):
        size = np.maximum(at_least[:, start], 1)
        # At the maximum, the mean of log y equals its expectation, which falls with the exponent.
        grid = np.interp(-log_sums[:, start] / size, -expected_log[:, i], range(len(_EXPONENTS)))
        exponents.append(np.interp(grid, range(len(_EXPONENTS)), _EXPONENTS))
        low = np.minimum(grid.astype(np.int64), len(_EXPONENTS) - 2)
        part, tails = (grid - low)[:, None], log_zeta[:, i:] - log_zeta[:, [i]]
        fitted = np.exp((1 - part) * tails[low] + part * tails[low + 1])
        distances.append(np.abs(fitted - at_least[:, points[i:]] / size[:, None]).max(axis=1))
    best = np.argmin(distances, axis=0)
    return np.array(exponents)[best, np.arange(len(counts))], points[best]


def scaling(series: Series, least_population: float) -> Finding:
    """Expected cases are ∝ population^exponent. Places without cases count, as logs would not."""
    if series.place_cases is None or series.place_population is None:
        raise UnsuitedError("a place and its population on each row")
    kept = np.flatnonzero(series.place_population >= least_population)
    kept = kept[np.argsort(series.place_population[kept])]
    people, cases = series.place_population[kept], series.place_cases[kept]
    if len(np.unique(people)) < 5 or np.count_nonzero(cases) < 3:
        raise UnsuitedError(f"5 places of {least_population:,.0f} people or more, 3 with cases")
    design = np.column_stack([np.ones(len(people)), np.log(people / REFERENCE_SIZE)])
    fit = fit_log_linear(design, cases)
    estimates = [
        from_slope("exponent", fit.parameters[1], fit.wald(1)),
        from_logarithm(
            "cases", fit.parameters[0], fit.wald(0), f"in a place of {REFERENCE_SIZE:,}"
        ),
    ]
    return Finding(estimates, people, cases, fit.fitted)
