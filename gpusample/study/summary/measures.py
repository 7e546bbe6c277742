"""Performance measures, each with its Monte Carlo standard error.

Morris, White and Crowther (2019), "Using simulation studies to evaluate statistical methods".
Every measure but the median is a mean or a smooth function of one.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from gpusample.arrays import HostArray
from gpusample.methods.estimands import SHARE, Estimand
from gpusample.study.summary.streaming import Mean, quantile

MEASURES = (
    *("mean", "median", "bias", "sd", "rmse", "design_effect", "coverage", "mean_width"),
    *("mean_sample_size", "mean_waves", "died_out", "interval_score"),
)

Windows = Callable[[], Iterable[HostArray]]  # yields a cell's records afresh at each call
Measure = tuple[float, float]  # a value and its Monte Carlo error
UNDEFINED = (math.nan, math.nan)

_OF_ALL_REPLICATES = {
    "truth": "truth",
    "mean_sample_size": "sample_size",
    "mean_waves": "waves",
    "died_out": "died_out",
}


def measure(
    windows: Windows, estimand: Estimand = SHARE, confidence: float = 0.95
) -> dict[str, float]:
    """Summarise the replicates of one trait, estimator and interval. NaN means undefined.

    Accuracy is measured on the replicates that have an estimate. An interval that is undefined
    around an estimate does not cover.
    """

    def defined() -> Iterator[HostArray]:
        for rows in windows():
            finite = np.isfinite(rows["estimate"])
            yield rows if finite.all() else rows[finite]

    means: dict[str, Mean] = defaultdict(Mean)
    for rows in windows():
        for name, column in _OF_ALL_REPLICATES.items():
            means[name].add(rows[column], rows["population"])
    least, most = math.nan, math.nan
    for rows in defined():
        for name, values in _terms(rows, estimand, confidence).items():
            means[name].add(values, rows["population"])
        least = np.fmin.reduce(rows["estimate"], initial=least)
        most = np.fmax.reduce(rows["estimate"], initial=most)

    count = means["mean"].count
    if count > 1:
        for rows in defined():
            deviation = rows["estimate"] - rows["truth"] - means["bias"].value
            square = deviation**2 * (count / (count - 1))
            # A survey that died out is judged at its own size, and the others at their mean size.
            size = np.where(rows["died_out"] > 0, rows["sample_size"], means["full size"].value)
            means["variance"].add(square, rows["population"])
            means["scaled variance"].add(square * size, rows["population"])

    found: dict[str, Measure] = defaultdict(lambda: UNDEFINED)
    found.update({name: (mean.value, mean.error) for name, mean in means.items()})
    found["median"] = _median(defined, count)
    found["sd"], found["rmse"] = _root(found["variance"]), _root(found["square error"])
    # Beside the variance of a simple random sample, with replacement, of the same size.
    if (unit := means["unit variance"].value) > 0:
        scaled, error = found["scaled variance"]
        found["design_effect"] = scaled / unit, error / unit
    if means["mean_width"].count == 0:
        found["coverage"] = UNDEFINED

    replicates = means["truth"].count
    row = {"truth": means["truth"].value, "replicates": replicates, "failed": replicates - count}
    for name in MEASURES:
        row[name], row[f"{name}_mcse"] = found[name]
        if name == "died_out":  # columns keep their places, and newer ones follow
            row |= {"min": float(least), "max": float(most)}
    return row


def _terms(rows: HostArray, estimand: Estimand, confidence: float) -> dict[str, HostArray]:
    truth, error = rows["truth"], rows["estimate"] - rows["truth"]
    width = rows["upper"] - rows["lower"]
    width[np.isinf(width)] = np.nan  # an interval with no upper end still counts in the coverage
    miss = np.maximum(rows["lower"] - truth, 0) + np.maximum(truth - rows["upper"], 0)
    return {
        "mean": rows["estimate"],
        "bias": error,
        "square error": error**2,
        "unit variance": estimand.unit_variance(truth, np.full_like(truth, np.nan)),
        "full size": np.where(rows["died_out"] > 0, np.nan, rows["sample_size"]),
        "coverage": (rows["lower"] <= truth) & (truth <= rows["upper"]),
        "mean_width": width,
        # Gneiting and Raftery (2007): the width, and a penalty for the distance of a miss.
        "interval_score": width + 2 / (1 - confidence) * miss,
    }


def _root(square: Measure) -> Measure:
    root = math.sqrt(square[0])
    return root, square[1] / (2 * root) if root else square[1]


def _median(defined: Windows, count: int) -> Measure:
    """Woodruff's (1952) error: that of the share below the median, read off the quantiles."""
    if count == 0:
        return UNDEFINED

    def at(share: float) -> float:
        return quantile(lambda: (rows["estimate"] for rows in defined()), count, share)

    median, below = at(0.5), Mean()
    for rows in defined():
        below.add(rows["estimate"] <= median, rows["population"])
    if count == 1:
        return median, math.nan
    reach = min(0.5, 2 * below.error)
    return median, (at(0.5 + reach) - at(0.5 - reach)) / 4
