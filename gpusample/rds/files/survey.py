"""A real RDS survey, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend, get_backend
from gpusample.methods.columns import Labels, mapped
from gpusample.rds.estimators.level_sums import RDS2, LevelSums
from gpusample.rds.files.columns import Columns
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.times import Times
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
    further: Mapping[str, HostArray]  # every column of the file, for users' estimators
    labels: Labels  # of those columns
    times: Times | None = None

    def __len__(self) -> int:
        return len(self.row)

    @property
    def time(self) -> HostArray:
        """The order of recruitment, with ties: the date, or else the wave."""
        return self.wave if self.times is None else self.times.value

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
            columns=mapped(self.further, lambda values: backend.as_rows(values[None])),
            labels=self.labels,
            time=backend.as_rows(self.time[None], np.float64),
        )

    def _chains(self, population_size: float | None = None) -> Samples:
        everyone = Outcome("", np.zeros(len(self), np.int32), ("",))
        return self.samples(get_backend("numpy"), everyone, population_size)

    @cached_property
    def chain(self) -> HostArray:
        """The place of each person's seed."""
        return self._chains().ancestry[0][0]

    def weights(
        self, estimator: LevelSums = RDS2, population_size: float | None = None
    ) -> HostArray:
        """1 / the inclusion probability, scaled to a mean of 1; 0 for those not counted."""
        samples = self._chains(population_size)
        weights = self.counted / estimator.assumed_inclusion(samples)[0]
        return weights / weights[self.counted].mean()
