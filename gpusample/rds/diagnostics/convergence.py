"""How an estimate moved as a survey grew: Gile, Johnston and Salganik (2015)."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import get_backend
from gpusample.rds.estimators.level_sums import RDS2
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Survey
from gpusample.rds.samples import Samples

_MOST_POINTS = 150
_MOST_CELLS = 2_000_000


def running_estimates(
    survey: Survey, outcome: Outcome, people: HostArray
) -> tuple[HostArray, HostArray]:
    """Some numbers k, and for each the `rds2` estimates from the first k of `people`."""
    n = len(people)
    points = int(np.clip(_MOST_CELLS // n, 2, _MOST_POINTS))
    sizes = np.unique(np.linspace(1, n, points).round().astype(np.int32))
    counted = survey.counted if outcome.among is None else survey.counted & outcome.among
    level = np.where(counted, outcome.level, -1)[people]
    rows = (np.full(n, -1, np.int32), survey.degree[people], level.astype(np.int32))
    recruiter, degree, level = (np.tile(row, (len(sizes), 1)) for row in rows)
    backend = get_backend("numpy")
    batch = Samples(backend, sizes, recruiter, degree, level, outcome.levels, outcome.values)
    return sizes, RDS2(batch)
