"""A real RDS survey, read and checked."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend, get_backend
from gpusample.rds.estimators.level_sums import chances
from gpusample.rds.files.columns import Columns
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.samples import Samples


@dataclass(frozen=True, eq=False)
class Survey:
    """Each array has an entry for each respondent, wave by wave."""

    name: str
    path: Path | None
    columns: Columns
    row: HostArray  # the number that the user sees beside it
    ids: list[str] | None
    recruiter: HostArray  # a place in these arrays, or -1 for whoever starts a chain
    wave: HostArray
    reported_degree: HostArray  # NaN where missing
    degree: HostArray  # positive
    counted: HostArray  # the others count only in recruitments
    outcomes: tuple[Outcome, ...]
    subgroups: Outcome | None
    findings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.row)

    def samples(
        self, backend: Backend, outcome: Outcome, population_size: float | None = None
    ) -> Samples:
        """The survey as a batch of one."""
        return Samples(
            backend,
            backend.asarray([len(self)], np.int32),
            backend.as_rows(self.recruiter[None], np.int32),
            backend.as_rows(self.degree[None], np.float64),
            backend.as_rows(outcome.level[None], np.int32),
            outcome.levels,
            values=None if outcome.values is None else backend.asarray(outcome.values),
            counted=None if self.counted.all() else backend.asarray(self.counted[None]),
            population_size=population_size,
        )

    def weights(self, estimator: str = "rds2", population_size: float | None = None) -> HostArray:
        """1 / the chance of being sampled, scaled to a mean of 1; 0 for those not counted."""
        everyone = Outcome("", np.zeros(len(self), np.int32), ("",))
        samples = self.samples(get_backend("numpy"), everyone, population_size)
        weights = self.counted / chances(samples, estimator)[0]
        return weights / weights[self.counted].mean()
