"""Communities for a twin, to account for the clustering that its fitted mixing leaves unexplained.

The mixed model of `rds/intervals/forest_model.py` says how much a survey's answers cluster along
its chains. The twin gets hidden communities that are just distinct enough for its own surveys to
show as much. Matching by simulation, which is indirect inference, cancels the pull of that model's
prior, and allows for the twin's other mixing and for the people whom a survey uses up.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.errors import InputError
from gpusample.planning.twins.lookalikes import sums_by
from gpusample.rds.intervals.forest_model import PERSISTENCE, posterior, relative_variance
from gpusample.rds.samples import Samples

USUAL_COUNT = 10  # more would be smaller, and a chain would soon use one up
EVIDENCE = 0.8  # the share of a plain twin's surveys that must cluster less than the real one
# Of communities. Clustering that fades faster than the least is the outcome's own homophily.
LEAST_ASSORTATIVITY, MOST_ASSORTATIVITY = 0.8, 0.99
LEAST_ICC = 0.005
SLACK = 0.05  # by which communities may make recruits more like their recruiters than was seen
BISECTIONS = 5


@dataclass(frozen=True)
class Clustering:
    count: int  # of communities, which are of equal size
    icc: float
    assortativity: float


def fit_clustering(
    real: Samples,
    prevalence: float,
    most_communities: int,
    lookalikes: Callable[[Clustering | None], Samples],
    backend: Backend,
) -> Clustering | None:
    """None if the twin's surveys, which `lookalikes` simulates, cluster enough without any."""
    count = min(most_communities, max(USUAL_COUNT, math.ceil(1 / min(prevalence, 1 - prevalence))))
    residuals = _residuals(real)
    alike = _alike(real, residuals)
    if count < 2 or alike < LEAST_ICC:
        return None
    # In each cell of the model's grid, the design effect of a plain mean on the real chains.
    equal = np.isfinite(residuals).astype(np.float64)
    effect = relative_variance(replace(real, population_size=None), residuals, equal) / equal.sum()

    def shown(samples: Samples) -> HostArray:
        """The posterior mean of the log design effect."""
        return np.asarray((_posterior(samples, backend) * np.log(effect)).sum(axis=1))

    probability = _posterior(real, backend)
    wanted, plain = float((probability * np.log(effect)).sum()), shown(lookalikes(None))
    if wanted <= np.quantile(plain, EVIDENCE):
        return None
    excess = (probability * (effect - 1).clip(1e-12))[0]
    persistence = -math.expm1(np.average(np.log1p(-PERSISTENCE), weights=excess))
    at = _path(count, prevalence, alike, persistence)

    weak, strong, low, high = 0.0, 2.0, float(np.median(plain)), None
    for _ in range(BISECTIONS):
        middle = (weak + strong) / 2
        try:
            value = float(np.median(shown(lookalikes(at(middle)))))
        except InputError:  # no network has these communities together with the fitted mixing
            strong, high = middle, None
            continue
        if value < wanted:
            weak, low = middle, value
        else:
            strong, high = middle, value
    found = at(weak if high is None else float(np.interp(wanted, [low, high], [weak, strong])))
    return found if found.icc >= LEAST_ICC else None


def _path(
    count: int, prevalence: float, alike: float, persistence: float
) -> Callable[[float], Clustering]:
    """Communities by their strength, from 0 to 2.

    Up to 1 they differ more and more, until they alone make recruits as `alike` as they may be.
    From there on they keep more and more to themselves.
    """
    full, part = divmod(prevalence * count, 1)  # cases crowded into as few communities as can be
    most_icc = 0.95 * ((full + part**2) / count - prevalence**2) / (prevalence * (1 - prevalence))
    loosest = 1 - min(max(persistence, LEAST_ASSORTATIVITY), MOST_ASSORTATIVITY)

    def at(strength: float) -> Clustering:
        kept = 1 - loosest * ((1 - MOST_ASSORTATIVITY) / loosest) ** max(0, strength - 1)
        icc = min(most_icc, alike / kept) * min(1, strength) ** 2
        return Clustering(count, round(icc, 3), round(kept, 3))

    return at


def _residuals(samples: Samples) -> HostArray:
    """The outcome, centred on each survey's mean and then on that of each level of each column."""
    outcome, *others = samples.columns.values()
    known = outcome >= 0
    left = np.where(known, outcome, 0.0)
    for level in (np.zeros_like(outcome), *others):
        means = sums_by(level + 1, left) / sums_by(level + 1, known).clip(1)
        left = known * (left - np.take_along_axis(means, level + 1, axis=1))
    return np.where(known, left, np.nan)


def _alike(real: Samples, residuals: HostArray) -> float:
    """The correlation of recruit and recruiter that the other columns leave, with some slack."""
    covariance = np.nanmean(residuals * real.of_recruiter(residuals, np.nan))
    seen = float(covariance / real.level[real.level >= 0].var())
    return seen + SLACK * (1 - seen)


def _posterior(samples: Samples, backend: Backend) -> HostArray:
    """[surveys, cells], for surveys on the host."""
    chains = replace(
        samples,
        backend=backend,
        size=backend.asarray(samples.size),
        recruiter=backend.as_rows(samples.recruiter, np.int32),
    )
    return backend.to_host(posterior(chains, backend.asarray(_residuals(samples))).probability)
