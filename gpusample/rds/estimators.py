"""RDS estimators. Each gives the share of every level, for every outcome in every sample."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from gpusample.arrays import Array
from gpusample.rds.samples import Samples


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums by level, with a row for each row of `samples.level`."""

    samples: Samples
    count: Array
    inverse_degree: Array
    recruitments: Array | None  # levels × levels to a row: recruiter's level by recruit's


def tally(samples: Samples, recruitments: bool = True) -> Tally:
    """A missing answer leaves every sum, and so do the recruitments that touch it."""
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


ESTIMATORS: dict[str, Callable[[Tally], Array]] = {"naive": naive, "rds1": rds1, "rds2": rds2}


def estimate(samples: Samples, estimators: Collection[str]) -> dict[str, Array]:
    sums = tally(samples, recruitments="rds1" in estimators)
    return {name: ESTIMATORS[name](sums) for name in estimators}
