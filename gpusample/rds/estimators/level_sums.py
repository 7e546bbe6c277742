"""RDS estimators. Each gives the share of every level, for every outcome in every sample."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from gpusample.arrays import Array
from gpusample.rds.samples import Samples


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums by level, with a row for each outcome in each sample, or in each resample."""

    samples: Samples
    count: Array
    inverse_degree: Array
    recruitments: Array | None  # levels × levels to a row: recruiter's level by recruit's


def tally(samples: Samples, recruitments: bool = True) -> Tally:
    """A missing answer leaves every sum, and so do the recruitments that touch it."""
    if samples.counted is not None:
        counted = tally(replace(samples, level=samples.counted_level, counted=None), False)
        everyone = tally(replace(samples, counted=None), recruitments)
        return replace(counted, recruitments=everyone.recruitments)
    backend, rows, levels = samples.backend, len(samples.level), samples.levels
    pairs = levels * levels if recruitments else 0
    sums = dict(
        count=backend.empty_rows(rows, levels, np.float64),
        inverse_degree=backend.empty_rows(rows, levels, np.float64),
        recruitments=backend.empty_rows(rows, pairs, np.float64) if recruitments else None,
    )
    backend.launch(
        "rds_tally",
        rows,
        replicates=len(samples),
        levels=levels,
        size=samples.size,
        recruiter=samples.recruiter,
        degree=samples.degree,
        level=samples.level,
        sums=2 * levels + pairs,
        **sums,
    )
    return Tally(samples, **sums)


def _shares(samples: Samples, total: Array) -> Array:
    share = samples.backend.empty_rows(len(total), samples.levels, np.float64)
    samples.backend.launch(
        "weighted_shares", len(total), levels=samples.levels, total=total, share=share
    )
    return share


def naive(sums: Tally) -> Array:
    """The sample proportion, which over-counts the well connected."""
    return _shares(sums.samples, sums.count)


def rds1(sums: Tally) -> Array:
    """P[g] ∝ E[g] / D[g]: Salganik and Heckathorn (2004).

    E is the equilibrium of recruitment between levels and D the harmonic mean degree. It assumes
    reciprocal ties and recruitment at random. It is NaN where a level recruited nobody, or the
    equilibrium is not unique.
    """
    backend, rows, levels = sums.samples.backend, len(sums.count), sums.samples.levels
    share = backend.empty_rows(rows, levels, np.float64)
    backend.launch(
        "rds1",
        rows,
        levels=levels,
        count=sums.count,
        inverse_degree=sums.inverse_degree,
        recruitments=sums.recruitments,
        work=levels * levels,
        share=share,
    )
    return share


def rds2(sums: Tally) -> Array:
    """Σ (y / d) / Σ (1 / d): Volz and Heckathorn (2008).

    It assumes that the chance of being sampled is proportional to degree d, as in a long walk with
    replacement.
    """
    return _shares(sums.samples, sums.inverse_degree)


def reported_degree(samples: Samples) -> Array:
    return samples.degree


def successive_inclusion(samples: Samples) -> Array:
    """π = 1 − exp(−t d), with t such that Σ 1 / π is the population size: Gile (2011).

    It assumes that people are drawn one by one without replacement, in proportion to degree d.
    Weighting by 1 / π tends to `rds2` in a large population, and to `naive` in a census.
    """
    backend, capacity = samples.backend, samples.capacity
    inclusion = backend.as_rows(backend.xp.ones((len(samples), capacity)))
    backend.launch(
        "successive_inclusion",
        len(samples),
        population=samples.population_size,
        size=samples.size,
        degree=samples.degree,
        distinct=2 * capacity,
        index=256 + capacity,
        inclusion=inclusion,
    )
    return inclusion


Chance = Callable[[Samples], Array]


@dataclass(frozen=True)
class Estimator:
    """`shares` gets a tally in which `chance`, the chance of being sampled, stands for degree."""

    shares: Callable[[Tally], Array]
    chance: Chance = reported_degree
    weighted: bool = True  # whether it uses those chances
    recruitments: bool = False  # whether it uses who recruited whom

    def __call__(self, sums: Tally) -> Array:
        share = self.shares(sums)
        if not sums.samples.outsiders:
            return share
        share[:, -1] = 0
        return _shares(sums.samples, share)


ESTIMATORS = {
    "naive": Estimator(naive, weighted=False),
    "rds1": Estimator(rds1, recruitments=True),
    "rds2": Estimator(rds2),
    "ss": Estimator(rds2, chance=successive_inclusion),
}


def sharing_a_tally(
    samples: Samples, estimators: Collection[str]
) -> list[tuple[Samples, bool, list[str]]]:
    """The samples to tally, whether with recruitments, and the estimators that this serves."""
    served: dict[Chance, list[str]] = {}
    for name in estimators:
        served.setdefault(ESTIMATORS[name].chance, []).append(name)
    return [
        (
            replace(samples, degree=chance(samples)),
            any(ESTIMATORS[name].recruitments for name in names),
            names,
        )
        for chance, names in served.items()
    ]


def estimate(samples: Samples, estimators: Collection[str]) -> dict[str, Array]:
    shares: dict[str, Array] = {}
    for weighted, recruitments, names in sharing_a_tally(samples, estimators):
        sums = tally(weighted, recruitments)
        shares |= {name: ESTIMATORS[name](sums) for name in names}
    return {name: shares[name] for name in estimators}


def chances(samples: Samples, estimator: str) -> Array:
    """In proportion to the chance of being sampled that the estimator assumes of each person."""
    if (chosen := ESTIMATORS[estimator]).weighted:
        return chosen.chance(samples)
    return samples.backend.xp.ones_like(samples.degree)
