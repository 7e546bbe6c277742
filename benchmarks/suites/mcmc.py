"""Markov chains of the scale-up models, in processor time on one core, or in a device's time.

Our times include preparing the data and warm-up. A rate counts the least effective sample size
among the hidden groups.
"""

import importlib.util
import math
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks import mcmc_peers
from benchmarks.measuring import REPEATS, SHARED, Row
from gpusample.arrays import HostArray
from gpusample.backends import Backend, get_backend
from gpusample.nsum.estimators.bayes.draws import Draws
from gpusample.nsum.estimators.bayes.fit import Fit
from gpusample.nsum.estimators.bayes.gibbs import gibbs
from gpusample.nsum.estimators.bayes.maltiel import maltiel
from gpusample.nsum.estimators.bayes.run_length import RunLength
from gpusample.nsum.responses import one_survey

DATA = SHARED / "data" / "nsum"
NO_DATA = "needs the reference surveys"
PRIOR = (2, 0.01)


def measure(backend: Backend) -> Iterator[Row]:
    if backend.name == "cpu":
        backend = get_backend("cpu", threads=1)
    yield gamma_draws(backend)
    yield beside_jags(backend, 500, draws=4000)
    yield beside_numpyro(backend)


def chains(backend: Backend, draws: int | None = None) -> RunLength:
    """A device needs many chains to be busy, and the mirror is too slow for long ones."""
    return RunLength(
        512 if backend.name == "cuda" else 4, 200 if backend.name == "numpy" else draws
    )


def timed(backend: Backend, work: Callable[[], Fit]) -> tuple[Draws, float]:
    clock, times = time.perf_counter if backend.name == "cuda" else time.process_time, []
    for _ in range(REPEATS):
        start = clock()
        fit = work()
        backend.synchronize()
        times.append(clock() - start)
    return fit.share, min(times)


def read(survey: str, groups: str) -> tuple[tuple[HostArray, HostArray, HostArray], float]:
    size, people = np.loadtxt(DATA / groups, delimiter=",", skiprows=1, usecols=(1, 2)).T
    counts = np.loadtxt(DATA / survey, np.int64, delimiter=",", skiprows=1)
    return (counts[:, : len(size)], counts[:, len(size) :], size / people), people[0]


def gamma_draws(backend: Backend) -> Row:
    """Whole sweeps of ours beside NumPy's draws alone, with one shape, which is its faster form."""
    rng, n, length = np.random.default_rng(1), 5000, chains(backend, 1000)
    degree = rng.gamma(3, 50, (n, 1))
    survey = one_survey(backend, rng.poisson(degree * 0.3), rng.poisson(degree * 0.01), [0.3])
    run = partial(gibbs, survey, 1, degree_prior=PRIOR, chains=length._replace(warmup=0))
    share, spent = timed(backend, partial(run, pool=False))
    ours, theirs = n * share.values.size / spent, 0.0
    for _ in range(REPEATS):
        start = time.process_time()
        for _ in range(1000):
            rng.gamma(47.0, size=n)
        theirs = max(theirs, 1000 * n / (time.process_time() - start))
    beside = f"`numpy.random.Generator.gamma`, {theirs / 1e6:.1f} M/s"
    work = "Gamma draws in the Gibbs kernel, one core"
    return Row(work, f"{ours / 1e6:.1f} M/s", beside, ours / theirs, at_least=2.5)


def beside_jags(backend: Backend, n: int, draws: int) -> Row:
    work = f"Gibbs, {n:,} respondents drawn one by one, one core"
    if not DATA.is_dir():
        return Row(work, "", NO_DATA, math.nan, at_least=100)
    data, _ = read(f"bench_n{n}.csv", "bench_known.csv")
    run = partial(gibbs, one_survey(backend, *data), 1, degree_prior=PRIOR, pool=False)
    ours = timed(backend, partial(run, chains=chains(backend, draws)))
    if not shutil.which("jags"):
        return Row(work, rate(*ours), "needs JAGS", math.nan, at_least=100)
    return compared(work, ours, "JAGS", mcmc_peers.jags(*data, PRIOR, draws), at_least=100)


def beside_numpyro(backend: Backend) -> Row:
    work = "Maltiel's barrier model, 100 respondents, one core"
    if not DATA.is_dir():
        return Row(work, "", NO_DATA, math.nan)
    data, people = read("fixed_barrier.csv", "fixed_known.csv")
    run = partial(maltiel, one_survey(backend, *data), 1, model="barrier", population_size=people)
    ours = timed(backend, partial(run, chains=chains(backend)))
    if not importlib.util.find_spec("numpyro"):
        return Row(work, rate(*ours), "needs the extra `bench`", math.nan)
    return compared(work, ours, "NumPyro's NUTS", mcmc_peers.numpyro_barrier(*data, people, 300))


def rate(share: Draws, spent: float) -> str:
    return f"{float(f'{share.ess.min() / spent:.3g}'):,g} effective samples/s"


def compared(
    work: str,
    ours: tuple[Draws, float],
    peer: str,
    found: tuple[HostArray, float],
    at_least: float | None = None,
) -> Row:
    (share, spent), theirs = ours, Draws(get_backend("numpy"), found[0])
    if (abs(share.mean - theirs.mean) > 5 * np.hypot(share.mcse, theirs.mcse)).any():
        raise RuntimeError(f"{work}: {peer} finds {theirs.mean}, and we find {share.mean}")
    ratio = (share.ess.min() / spent) / (theirs.ess.min() / found[1])
    return Row(work, rate(*ours), f"{peer}, {rate(theirs, found[1])}", ratio, at_least=at_least)
