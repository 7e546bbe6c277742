"""The sums by level that the classic estimators are functions of."""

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
