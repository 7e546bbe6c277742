"""The rescaled bootstrap of a ratio."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import Streams


def _cluster_factors(k: Arguments, survey: int, bounds: HostArray) -> HostArray:
    """What each resample multiplies each cluster's weights by."""
    lanes = np.arange(k.resamples)
    random = Streams(k.key, k.number[survey], lanes)
    factors = []
    for clusters in np.diff(bounds).tolist():
        times, draws = np.zeros((k.resamples, clusters)), max(clusters - 1, 1)
        for _ in range(draws):
            times[lanes, random.below(lanes, clusters)] += 1
        factors.append(times * (clusters / draws))
    return np.hstack(factors)


def rao_wu_ratios(items: int, k: Arguments) -> None:
    starts = np.arange(k.rows + 1) if k.cluster_start is None else k.cluster_start
    for survey, ratio in enumerate(k.ratio.reshape(-1, k.ratios, k.resamples)):
        bounds = k.design_start[k.survey_start[survey] : k.survey_start[survey + 1] + 1]
        edges = starts[bounds[0] : bounds[-1] + 1]
        rows = slice(edges[0], edges[-1])
        factor = np.repeat(_cluster_factors(k, survey, bounds), np.diff(edges), axis=1)
        if k.strata:
            stratum = k.stratum[rows]
            weight = (factor * k.weight[rows]) @ (stratum[:, None] == np.arange(k.strata))
            factor *= (k.stratum_size[survey] / np.where(weight > 0, weight, np.inf))[:, stratum]
        above, below = np.moveaxis(factor @ k.terms[:, rows], -1, 0)
        ratio[:] = above / np.where(below > 0, below, np.nan)
