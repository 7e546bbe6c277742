"""RDS surveys as a twin compares them.

The real survey and the twin's are `Samples` on the host. Their one outcome is 0 or 1, and their
`columns` are that outcome and then the levels of each attribute that mixing is fitted on.
"""

from dataclasses import replace

import numpy as np

from gpusample.arrays import HostArray
from gpusample.population.building import Population
from gpusample.rds.samples import Samples
from gpusample.rds.sampling.recruitment import Recruitment
from gpusample.rds.sampling.settings import Sampling


def draw_lookalikes(
    sampling: Sampling, population: Population, names: list[str], seed: int, count: int
) -> Samples:
    """`names` are the outcome's trait, and then attributes."""
    drawn = Recruitment(sampling, population, names[:1], seed).draw(range(count))
    node = population.backend.xp.where(drawn.samples.present, drawn.node, 0)
    columns = {name: population.column(name).codes[node] for name in names}
    return replace(drawn.samples, columns=columns).on_host()


def sums_by(place: HostArray, values: HostArray) -> HostArray:
    """In each row, the sum of the values that point at each place."""
    rows, width = place.shape
    flat = place + width * np.arange(rows)[:, None]
    return np.bincount(flat.ravel(), values.ravel(), rows * width).reshape(rows, width)


def recruits(samples: Samples) -> HostArray:
    """How many people each one recruited."""
    return sums_by(samples.recruiter.clip(0), samples.recruiter >= 0)
