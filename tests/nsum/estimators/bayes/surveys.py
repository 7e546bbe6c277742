"""Synthetic surveys, and the exact posterior that the sampler is held to."""

import numpy as np
from scipy.special import gammaincc

from gpusample.nsum.responses import Responses

VAGUE, DUNBAR = (0.00015, 0.000001), (3.1956, 0.021956)


def answers(rng, n, share, theta, mean_degree=150):
    """Counts in the known groups and in one hidden group, whose share may differ by respondent."""
    degree = rng.gamma(3, mean_degree / 3, n)
    return rng.poisson(np.outer(degree, share)), rng.poisson(degree * theta)[:, None]


def batch(backend, sizes, known, hidden, share, first=0, stratum_size=None, **by_row):
    types = {"weight": np.float64, "stratum": np.int32}
    optional = {name: backend.asarray(values, types[name]) for name, values in by_row.items()}
    if stratum_size is not None:
        optional["stratum_size"] = backend.asarray(np.tile(stratum_size, (len(sizes), 1)), float)
    return Responses(
        backend,
        backend.asarray(first + np.arange(len(sizes))),
        backend.asarray(np.cumsum([0, *sizes])),
        backend.asarray(known, np.int32),
        backend.asarray(hidden, np.int32),
        backend.asarray(np.tile(share, (len(sizes), 1))),
        **optional,
    )


def quadrature(known, hidden, share, weight, prior, truncate):
    """The mean and variance of one stratum's share, with the degrees integrated out."""
    kept = hidden[:, 0] >= 0
    w = (weight / weight.mean())[kept]
    known, y = known[kept], hidden[kept, 0]
    theta = np.linspace(0, 0.06, 1201)[1:, None]
    shape = prior[0] + w * (known.clip(0).sum(axis=1) + y)
    rate = prior[1] + w * ((known >= 0) @ share + theta)
    log_density = (w * y * np.log(theta) - shape * np.log(rate)).sum(axis=1)
    if truncate:
        log_density += np.log(gammaincc(shape, rate * np.maximum(known.max(axis=1), y))).sum(axis=1)
    density = np.exp(log_density - log_density.max())
    assert density[-1] < 1e-9
    mean = np.average(theta[:, 0], weights=density)
    return mean, np.average((theta[:, 0] - mean) ** 2, weights=density)


def read(folder, survey, groups):
    """The known counts, the hidden counts and the shares of a reference file, and N."""
    size, people = np.loadtxt(folder / groups, delimiter=",", skiprows=1, usecols=(1, 2)).T
    counts = np.loadtxt(folder / survey, delimiter=",", skiprows=1)
    return (counts[:, : len(size)], counts[:, len(size) :], size / people), people[0]
