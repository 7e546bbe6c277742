"""The Rao–Wu rescaled bootstrap of clusters within design strata, or else of respondents."""

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.backends.chunks import in_chunks
from gpusample.backends.keys import derive_key
from gpusample.methods.columns import mapped
from gpusample.methods.intervals import Interval, bound_after_none, percentiles
from gpusample.nsum.clusters import Nesting, nest
from gpusample.nsum.estimators.closed_forms import ClosedForm, terms
from gpusample.nsum.estimators.evaluate import Fitted, evaluate
from gpusample.nsum.responses import Responses


def bootstrap(fitted: Fitted) -> Interval:
    """Percentiles. Where nobody reports a member no resample does, and the limit is exact."""
    responses, method, point = fitted.responses, fitted.method, fitted.point
    key = derive_key(fitted.seed, "bootstrap")
    if isinstance(form := fitted.estimator.load(), ClosedForm):
        draws = resampled_ratios(
            responses, terms(responses, form, method.gamma), method.resamples, key
        )
    else:
        draws = _refitted(fitted, key)
    interval, _ = percentiles(np, np.minimum(draws, 1), method.confidence, interpolate=True)
    exact = bound_after_none(point.sums.trials, method.confidence)
    return interval._replace(upper=np.where(point.share == 0, exact, interval.upper))


def _refitted(fitted: Fitted, key: int) -> HostArray:
    """[surveys, hidden groups, resamples]: any estimator, on the resamples that a ratio gets."""
    responses, nesting = fitted.responses, nest(fitted.responses)

    def shares(numbers: range) -> HostArray:
        drawn = resampled_surveys(responses, nesting, key, numbers)
        return evaluate(drawn, fitted.estimator, fitted.method, fitted.seed).share

    each = responses.rows * (8 * (responses.known.shape[1] + responses.hidden_groups) + 150)
    parts = in_chunks(responses.backend, range(fitted.method.resamples), each, shares)
    draws = np.concatenate(list(parts)).reshape(-1, len(responses), responses.hidden_groups)
    return draws.transpose(1, 2, 0)


def resampled_surveys(
    responses: Responses, nesting: Nesting, key: int, numbers: range
) -> Responses:
    """All the surveys in the first of these resamples, then in the next, ...

    Whoever is drawn twice has two rows, so an estimator that ignores weights is resampled too.
    """
    backend, xp, rows, count = responses.backend, responses.backend.xp, responses.rows, len(numbers)
    cluster = xp.arange(rows)
    if nesting.cluster_start is not None:
        cluster = xp.searchsorted(nesting.cluster_start[1:], cluster, side="right")
    clusters = rows if nesting.cluster_start is None else len(nesting.cluster_start) - 1
    times = xp.empty((count, clusters), np.int32)
    backend.launch(
        "rao_wu_times",
        count * len(responses),
        key=key,
        first=numbers.start,
        surveys=len(responses),
        clusters=clusters,
        number=responses.number,
        survey_start=nesting.survey_start,
        design_start=nesting.design_start,
        times=times,
    )
    ends = xp.cumsum(times[:, cluster].ravel(), dtype=np.int64)
    place = xp.searchsorted(ends, xp.arange(int(ends[-1])), side="right") % rows
    row = xp.arange(rows)[nesting.order][place]
    last_rows = (xp.arange(count)[:, None] * rows + responses.offsets[1:] - 1).ravel()

    weight = None if responses.weight is None else responses.weight[row]
    if responses.design_stratum is not None:  # without strata, the rescaling is the same for all
        among = xp.diff(nesting.design_start)
        stratum = xp.searchsorted(nesting.design_start[1:], cluster, side="right")
        scale = (among / xp.maximum(among - 1, 1))[stratum][place]
        weight = scale if weight is None else weight * scale
    of_rows = ("known", "hidden", "stratum", "degree", "member", "design_stratum", "cluster")
    of_surveys = ("number", "share", "stratum_size", "population")
    taken = dict.fromkeys(of_rows, row)
    taken |= dict.fromkeys(of_surveys, xp.tile(xp.arange(len(responses)), count))
    given = {name: getattr(responses, name) for name in taken}
    return Responses(
        backend,
        offsets=xp.concatenate([xp.zeros(1, np.int64), ends[last_rows]]),
        weight=weight,
        columns=mapped(responses.columns, lambda values: values[row]),
        labels=responses.labels,
        **{
            n: backend.asarray(values[taken[n]])
            for n, values in given.items()
            if values is not None
        },
    )


def _by_cluster(backend: Backend, terms: Array, starts: Array) -> Array:
    """The terms summed over each cluster's rows, so that a resample need not visit those."""
    xp = backend.xp
    cluster = xp.searchsorted(starts[1:], xp.arange(terms.shape[1]), side="right")
    return xp.stack(
        [xp.stack([backend.sum_by(cluster, t) for t in each.T], axis=1) for each in terms]
    )


def resampled_ratios(responses: Responses, terms: Array, resamples: int, key: int) -> HostArray:
    """[surveys, ratios, resamples]: Σ w·numerator / Σ w·denominator of `terms` [ratios, rows, 2].

    A design stratum with one cluster would add no variance: see `pool_lonely`.
    """
    backend, nesting = responses.backend, nest(responses)
    weight = backend.xp.ones(responses.rows) if responses.weight is None else responses.weight
    stratum = None if responses.stratum is None else responses.stratum[nesting.order]
    strata = 0 if stratum is None else responses.strata
    terms, cluster_start = (terms * weight[:, None])[:, nesting.order], nesting.cluster_start
    if cluster_start is not None and not strata:
        terms, cluster_start = _by_cluster(backend, terms, cluster_start), None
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
