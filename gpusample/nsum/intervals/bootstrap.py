"""The Rao–Wu rescaled bootstrap of clusters within design strata, or else of respondents."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.nsum.responses import Responses


@dataclass(frozen=True, eq=False)
class _Nesting:
    """Rows within clusters within design strata within surveys: see kernels/nsum/rao_wu.h."""

    order: Array | slice
    survey_start: Array
    design_start: Array
    cluster_start: Array | None


def _nest(responses: Responses) -> _Nesting:
    xp = responses.backend.xp
    if responses.design_stratum is None and responses.cluster is None:
        each = xp.arange(len(responses) + 1, dtype=np.int64)
        return _Nesting(slice(None), each, responses.offsets, None)

    def starts(*keys: Array) -> Array:
        opens = xp.zeros(len(keys[0]) + 1, bool)
        opens[0] = opens[-1] = True
        for key in keys:
            opens[1:-1] |= key[1:] != key[:-1]
        return xp.flatnonzero(opens).astype(np.int64)

    row = xp.arange(responses.rows, dtype=np.int64)
    design = xp.zeros_like(row) if responses.design_stratum is None else responses.design_stratum
    cluster = row if responses.cluster is None else responses.cluster
    order = xp.lexsort(xp.stack([row, cluster, design, responses.survey]))
    survey, design = responses.survey, design[order]
    cluster_start = starts(survey, design, cluster[order])
    survey, design = survey[cluster_start[:-1]], design[cluster_start[:-1]]
    design_start = starts(survey, design)
    return _Nesting(
        order,
        starts(survey[design_start[:-1]]),
        design_start,
        None if responses.cluster is None else cluster_start,
    )


def _by_cluster(xp: Any, terms: Array, starts: Array) -> Array:
    """The terms summed over each cluster's rows, so that a resample need not visit those."""
    cluster = xp.searchsorted(starts[1:], xp.arange(terms.shape[1]), side="right")
    return xp.stack([xp.stack([xp.bincount(cluster, t) for t in each.T], axis=1) for each in terms])


def resample(responses: Responses, terms: Array, resamples: int, key: int) -> HostArray:
    """[surveys, ratios, resamples]: Σ w·numerator / Σ w·denominator of `terms` [ratios, rows, 2].

    A design stratum with one cluster would add no variance: see `pool_lonely`.
    """
    backend, nesting = responses.backend, _nest(responses)
    weight = backend.xp.ones(responses.rows) if responses.weight is None else responses.weight
    stratum = None if responses.stratum is None else responses.stratum[nesting.order]
    strata = 0 if stratum is None else responses.strata
    terms, cluster_start = (terms * weight[:, None])[:, nesting.order], nesting.cluster_start
    if cluster_start is not None and not strata:
        terms, cluster_start = _by_cluster(backend.xp, terms, cluster_start), None
    ratio = backend.xp.empty((len(responses), len(terms), resamples))
    backend.launch(
        "rao_wu_ratios",
        ratio.size,
        key=key,
        ratios=len(terms),
        resamples=resamples,
        rows=terms.shape[1],
        number=responses.number,
        survey_start=nesting.survey_start,
        design_start=nesting.design_start,
        cluster_start=cluster_start,
        terms=backend.asarray(terms),
        strata=strata,
        stratum=stratum,
        weight=weight[nesting.order] if strata else None,
        stratum_size=responses.stratum_size if strata else None,
        work=3 * strata,
        ratio=ratio,
    )
    return backend.to_host(ratio)


def pool_lonely(clusters: HostArray) -> HostArray:
    """A new stratum for each design stratum, given how many clusters each has.

    Those with one cluster become one stratum, and if there is only one such, it joins the smallest
    of the others. That overstates the variance a little: Wolter (2007), "Introduction to variance
    estimation", section 2.5.
    """
    pooled = np.arange(len(clusters))
    lonely, others = np.flatnonzero(clusters == 1), np.flatnonzero(clusters > 1)
    if len(lonely) > 1:
        pooled[lonely] = lonely[0]
    elif len(others):
        pooled[lonely] = others[clusters[others].argmin()]
    return pooled
