"""Rank-normalised R-hat and effective sample sizes. Arrays are [items, chains, length]."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import Case, Cases, Generator


def _normal_scores(x: HostArray, score: HostArray) -> HostArray:
    rows = x.reshape(len(x), -1)
    order = np.argsort(rows, axis=1)
    place = np.arange(rows.shape[1])
    rises = np.diff(np.take_along_axis(rows, order, 1), prepend=-np.inf, append=np.inf) > 0
    first = np.maximum.accumulate(np.where(rises[:, :-1], place, 0), axis=1)
    last = np.minimum.accumulate(np.where(rises[:, 1:], place, place[-1])[:, ::-1], axis=1)[:, ::-1]
    scores = np.empty_like(rows)
    np.put_along_axis(scores, order, score[first + last], 1)
    return scores.reshape(x.shape)


def _variances(x: HostArray) -> tuple[HostArray, HostArray]:
    """Within chains, and pooled. Shifting first makes a constant's variance exactly 0."""
    length = x.shape[2]
    within = (x - x[:, :, :1]).var(axis=2, ddof=1).mean(axis=1)
    between = (x - x[:, :1, :1]).mean(axis=2).var(axis=1, ddof=1)
    return within, within * (length - 1) / length + between


def _r_hat(x: HostArray) -> HostArray:
    within, pooled = _variances(x)
    return np.sqrt(np.divide(pooled, within, np.where(pooled > 0, np.inf, 1), where=within > 0))


def _effective_size(x: HostArray, most_lags: int) -> HostArray:
    items, chains, length = x.shape
    within, pooled = (v[:, None] for v in _variances(x))
    power = np.abs(np.fft.rfft(x - x.mean(axis=2, keepdims=True), 2 * length)) ** 2
    covariance = np.fft.irfft(power.mean(axis=1))[:, :length] / length
    correlation = 1 - (within - covariance) / np.where(pooled > 0, pooled, 1)
    correlation[:, 0] = 1

    count = (min(length - 2, most_lags) + 1) // 2
    even = correlation[:, 0 : 2 * count : 2]
    pairs = even + correlation[:, 1 : 2 * count : 2]
    summed = np.logical_and.accumulate(pairs > 0, axis=1)
    summed[:, -1] = False
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * summed).sum(axis=1) - 1
    end = np.arange(items), summed.sum(axis=1)
    time += np.where((even[end] > 0) | (pairs[end] >= 0), even[end], 0)
    n = chains * length
    return np.where(pooled[:, 0] > 0, n / np.maximum(time, 1 / np.log10(n)), n)


def convergence(items: int, k: Arguments) -> None:
    x = k.values.reshape(items, k.chains, k.length)
    bulk = _normal_scores(x, k.score)
    tails = _normal_scores(np.abs(x - np.median(x, axis=(1, 2), keepdims=True)), k.score)
    k.r_hat[:] = np.maximum(_r_hat(bulk), _r_hat(tails))
    k.bulk_ess[:] = _effective_size(bulk, k.most_lags)
    k.mean_ess[:] = _effective_size(x, k.most_lags)


def convergence_cases(rng: Generator) -> Cases:
    for items, chains, length, most_lags in ((4, 2, 4, 100), (5, 4, 21, 100), (4, 4, 150, 9)):
        values = rng.normal(size=(items, chains, length))
        values[::2] = values[::2].cumsum(axis=2)
        values[::3] = values[::3].round(1)  # ties, as a Metropolis chain has
        values[1] = 0.1
        values[3] = np.arange(chains)[:, None]  # every chain stuck
        values = values.reshape(items, -1)
        arguments = dict(
            chains=chains,
            length=length,
            most_lags=most_lags,
            values=values,
            order=values.argsort(axis=1),
            score=np.sort(rng.normal(size=2 * chains * length - 1)),
            work=chains * length,
            r_hat=np.zeros(items),
            bulk_ess=np.zeros(items),
            mean_ess=np.zeros(items),
        )
        yield Case(f"{chains} chains of {length}", items, arguments, 1e-9)
