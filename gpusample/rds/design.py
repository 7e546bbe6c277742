"""The [rds] section of a study."""

from collections.abc import Collection, Iterator
from typing import ClassVar

from gpusample.errors import InputError
from gpusample.methods.catalogue import Catalogue
from gpusample.methods.cells import Simulation
from gpusample.methods.estimands import SIZE, Estimand
from gpusample.methods.features import POPULATION_SIZE, RESAMPLES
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

    def check(self, traits: Collection[str], size: int | None) -> None:
        super().check(traits, size)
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
        factor = self.population_size_factor
        times = "" if factor == 1 else f"{factor:g} times "
        for name in self.needing(POPULATION_SIZE):
            yield f"The {name} estimator is given {times}the true population size."
        if self.size:
            yield from self.size.describe()
        if self.needing(RESAMPLES):
            yield f"Each bootstrap draws {self.resamples:,} resamples."

    def memory_bytes(self, size: int, traits: int) -> int:
        """About what its tables for `size` people take, with one replicate on top."""
        return memory_bytes(self, size, traits) + self.analysis_bytes(capacity(self, size), traits)

    def prepare(self, population: Population, seed: int) -> Simulation:
        self.check(population.traits, population.size)
        return RdsSimulation(self, self, population, seed)
