"""The [rds] section of a study."""

from collections.abc import Collection, Iterator
from typing import ClassVar

from gpusample.errors import InputError
from gpusample.methods.catalogue import Catalogue
from gpusample.methods.cells import Simulation
from gpusample.methods.estimands import SIZE, Estimand
from gpusample.methods.features import POPULATION_SIZE, RESAMPLES
from gpusample.population import columns
from gpusample.population.building import Population
from gpusample.rds.catalogue import RDS
from gpusample.rds.method import Method
from gpusample.rds.replicates import RdsSimulation
from gpusample.rds.sampling.description import describe
from gpusample.rds.sampling.recruitment import capacity, memory_bytes
from gpusample.rds.sampling.settings import Sampling
from gpusample.rds.size.study import OUTCOME


class RdsDesign(Method, Sampling):
    catalogue: ClassVar[Catalogue] = RDS

    def check(
        self, traits: Collection[str], size: int | None, catalogue: columns.Catalogue
    ) -> None:
        super().check(traits, size, catalogue)
        if self.max_waves and self.drop_waves > self.max_waves:
            raise InputError(
                f"rds.drop_waves: dropping {self.drop_waves} waves leaves nobody, since the seeds "
                f"are wave 0 and max_waves is {self.max_waves}. Lower it."
            )
        if self.size:
            self.size.check(traits, size, self.sample_size)
        if size is not None and (told := self.needing(POPULATION_SIZE)):
            believed = self.population_size_factor * size
            if believed < min(size, self.sample_size):
                raise InputError(
                    f"rds.population_size_factor: {told[0]} would be told of a population of "
                    f"{believed:g}, smaller than the sample of {self.sample_size}. Raise it."
                )

    def estimand(self, outcome: str, estimator: str) -> Estimand:
        return SIZE if self.size and outcome == OUTCOME else RDS.recorded(estimator).estimand

    def describe(self) -> str:
        return " ".join([describe(self), *self._describe_analysis()])

    def _describe_analysis(self) -> Iterator[str]:
        if self.drop_waves:
            later = f" and waves up to {self.drop_waves - 1}" if self.drop_waves > 1 else ""
            yield f"The seeds{later} count only as recruiters and recruits, and not in the totals."
        factor = self.population_size_factor
        times = "" if factor == 1 else f"{factor:g} times "
        for name in self.needing(POPULATION_SIZE):
            yield f"The {name} estimator is given {times}the true population size."
        if self.size:
            yield from self.size.describe()
        if self.confidence != 0.95 and (self.intervals or self.size):
            yield f"Intervals are at {100 * self.confidence:g}%."
        if self.needing(RESAMPLES):
            yield f"Each bootstrap draws {self.resamples:,} resamples."

    def memory_bytes(self, size: int, traits: int) -> int:
        """About what its tables for `size` people take, with one replicate on top."""
        return memory_bytes(self, size, traits) + self.analysis_bytes(capacity(self, size), traits)

    def prepare(self, population: Population, seed: int) -> Simulation:
        self.check(population.traits, population.size, population.catalogue())
        return RdsSimulation(self, self, population, seed)
