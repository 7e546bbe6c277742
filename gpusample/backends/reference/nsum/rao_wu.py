"""The rescaled bootstrap of a ratio."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import KEY, Case, Cases, Generator
from gpusample.backends.reference.core.philox import Streams


def _times(k: Arguments, survey: int, resamples: HostArray) -> list[HostArray]:
    """For each design stratum of the survey, how often each resample holds each cluster."""
    lanes = np.arange(len(resamples))
    random, found = Streams(k.key, k.number[survey], resamples), []
    bounds = k.design_start[k.survey_start[survey] : k.survey_start[survey + 1] + 1]
    for clusters in np.diff(bounds).tolist():
        found.append(np.zeros((len(lanes), clusters)))
        for _ in range(max(clusters - 1, 1)):
            found[-1][lanes, random.below(lanes, clusters)] += 1
    return found


def _cluster_factors(k: Arguments, survey: int) -> HostArray:
    """What each resample multiplies each cluster's weights by."""
    strata = _times(k, survey, np.arange(k.resamples))
    return np.hstack([t * (t.shape[1] / max(t.shape[1] - 1, 1)) for t in strata])


def rao_wu_times(items: int, k: Arguments) -> None:
    resamples = k.first + np.arange(items // k.surveys)
    k.times[:] = np.hstack([t for survey in range(k.surveys) for t in _times(k, survey, resamples)])


def rao_wu_ratios(items: int, k: Arguments) -> None:
    starts = np.arange(k.rows + 1) if k.cluster_start is None else k.cluster_start
    for survey, ratio in enumerate(k.ratio.reshape(-1, k.ratios, k.resamples)):
        bounds = k.design_start[k.survey_start[survey] : k.survey_start[survey + 1] + 1]
        edges = starts[bounds[0] : bounds[-1] + 1]
        rows = slice(edges[0], edges[-1])
        factor = np.repeat(_cluster_factors(k, survey), np.diff(edges), axis=1)
        if k.strata:
            stratum = k.stratum[rows]
            weight = (factor * k.weight[rows]) @ (stratum[:, None] == np.arange(k.strata))
            factor *= (k.stratum_size[survey] / np.where(weight > 0, weight, np.inf))[:, stratum]
        above, below = np.moveaxis(factor @ k.terms[:, rows], -1, 0)
        ratio[:] = above / np.where(below > 0, below, np.nan)


def rao_wu_ratios_cases(rng: Generator) -> Cases:
    design_start = np.cumsum([0, 2, 1, 9, 20, 3], dtype=np.int64)
    for clustered, strata in ((False, 0), (True, 0), (False, 2), (True, 7)):
        lengths = rng.integers(1, 5 if clustered else 2, design_start[-1])
        rows = int(lengths.sum())
        terms = rng.random((2, rows, 2))
        terms[1, : lengths[0]] = 0  # some resamples of the first survey have no denominator
        arguments = dict(
            key=KEY,
            ratios=2,
            resamples=23,
            rows=rows,
            number=np.array([4, 2**40, 0], np.int64),
            survey_start=np.array([0, 1, 4, 5], np.int64),
            design_start=design_start,
            cluster_start=np.cumsum([0, *lengths], dtype=np.int64) if clustered else None,
            terms=terms,
            strata=strata,
            stratum=rng.integers(0, strata, rows, np.int32) if strata else None,
            weight=rng.lognormal(0, 1, rows) if strata else None,
            stratum_size=rng.uniform(1, 9, (3, strata)) if strata else None,
            work=3 * strata,
            ratio=np.zeros((3, 2, 23)),
        )
        label = f"{'clusters' if clustered else 'respondents'}, {strata} post-strata"
        yield Case(label, 3 * 2 * 23, arguments, tolerance=1e-12)


def rao_wu_times_cases(rng: Generator) -> Cases:
    design_start = np.cumsum([0, 2, 1, 9, 20, 3], dtype=np.int64)
    arguments = dict(
        key=KEY,
        first=5,
        surveys=3,
        clusters=35,
        number=np.array([4, 2**40, 0], np.int64),
        survey_start=np.array([0, 1, 4, 5], np.int64),
        design_start=design_start,
        times=np.ones((43, 35), np.int32),
    )
    yield Case("43 resamples of 3 surveys", 129, arguments)
