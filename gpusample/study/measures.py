"""Performance measures, each with its Monte Carlo standard error.

Morris, White and Crowther (2019), "Using simulation studies to evaluate statistical methods".
Every measure but the median is a smooth function of means, so its error comes from each
replicate's influence on it. Surveys of one population share its luck: with several populations the
influences are summed within each, and the error is that of the populations.
"""

import math
from collections.abc import Mapping

import numpy as np

from gpusample.arrays import HostArray

MEASURES = (
    *("mean", "median", "bias", "sd", "rmse", "design_effect", "coverage", "mean_width"),
    *("mean_sample_size", "mean_waves", "died_out"),
)

Measure = tuple[float, float]  # a value and its Monte Carlo error
UNDEFINED = (math.nan, math.nan)


def measure(cell: Mapping[str, HostArray]) -> dict[str, float]:
    """Summarise the replicates of one trait, estimator and interval. NaN means undefined.

    Accuracy is measured on the replicates that have an estimate. An interval that is undefined
    around an estimate does not cover.
    """
    defined = np.isfinite(cell["estimate"])
    everyone, group = cell["population"], cell["population"][defined]
    estimate, truth, lower, upper = (
        cell[c][defined] for c in ("estimate", "truth", "lower", "upper")
    )
    error = estimate - truth
    bias = _mean(error, group)
    spread = (error - bias[0]) ** 2 * len(error) / (len(error) - 1) if len(error) > 1 else error[:0]
    variance = _mean(spread, group[: len(spread)])
    # The variance of a simple random sample, with replacement, of the same mean size.
    simple = _mean(truth * (1 - truth), group)[0] / _mean(cell["sample_size"][defined], group)[0]
    bounded = np.isfinite(lower) & np.isfinite(upper)
    found = {
        "mean": _mean(estimate, group),
        "median": _median(estimate, group),
        "bias": bias,
        "sd": _root(variance),
        "rmse": _root(_mean(error**2, group)),
        "design_effect": (variance[0] / simple, variance[1] / simple) if simple > 0 else UNDEFINED,
        "coverage": _mean((lower <= truth) & (truth <= upper), group)
        if bounded.any()
        else UNDEFINED,
        "mean_width": _mean((upper - lower)[bounded], group[bounded]),
        "mean_sample_size": _mean(cell["sample_size"], everyone),
        "mean_waves": _mean(cell["waves"], everyone),
        "died_out": _mean(cell["died_out"], everyone),
    }
    row = {
        "truth": math.fsum(cell["truth"]) / len(defined),
        "replicates": len(defined),
        "failed": int((~defined).sum()),
    }
    for name in MEASURES:
        row[name], row[f"{name}_mcse"] = found[name]
    return row


def _mean(values: HostArray, population: HostArray) -> Measure:
    if len(values) == 0:
        return UNDEFINED
    mean = float(values.mean())
    influence = values - mean
    if len(present := np.unique(population)) > 1:
        influence = np.bincount(population, influence)[present]
    if (units := len(influence)) < 2:
        return mean, math.nan
    return mean, math.sqrt((influence**2).sum() * units / (units - 1)) / len(values)


def _root(square: Measure) -> Measure:
    root = math.sqrt(square[0])
    return root, square[1] / (2 * root) if root else square[1]


def _median(values: HostArray, population: HostArray) -> Measure:
    """Woodruff's (1952) error: that of the share below the median, read off the quantiles."""
    if len(values) == 0:
        return UNDEFINED
    median = float(np.median(values))
    reach = 2 * _mean(values <= median, population)[1]
    if math.isnan(reach):
        return median, math.nan
    low, high = np.quantile(values, np.clip([0.5 - reach, 0.5 + reach], 0, 1))
    return median, float(high - low) / 4
