"""How respondents nest within clusters, and clusters within the strata of the design."""

from dataclasses import dataclass

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.nsum.responses import Responses


@dataclass(frozen=True, eq=False)
class Nesting:
    """Rows within clusters within design strata within surveys: see kernels/nsum/rao_wu.h."""

    order: Array | slice
    survey_start: Array
    design_start: Array
    cluster_start: Array | None


def nest(responses: Responses) -> Nesting:
    xp = responses.backend.xp
    if responses.design_stratum is None and responses.cluster is None:
        each = xp.arange(len(responses) + 1, dtype=np.int64)
        return Nesting(slice(None), each, responses.offsets, None)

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
    return Nesting(
        order,
        starts(survey[design_start[:-1]]),
        design_start,
        None if responses.cluster is None else cluster_start,
    )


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
