"""One fully specified experiment."""

from typing import Self

from pydantic import Field, model_validator

from gpusample.backends.keys import derive_key
from gpusample.methods.estimands import Estimand
from gpusample.nsum.design import NsumDesign
from gpusample.population.model import PopulationModel
from gpusample.rds.design import RdsDesign
from gpusample.schema import Count


class Scenario(PopulationModel):
    seed: int = Field(default=1, ge=0, lt=2**63)
    replicates: Count = 1000
    populations: Count = 1
    rds: RdsDesign | None = None
    nsum: NsumDesign | None = None

    @property
    def designs(self) -> dict[str, RdsDesign | NsumDesign]:
        """The survey methods that the scenario uses, by section name."""
        return {name: design for name in ("rds", "nsum") if (design := getattr(self, name))}

    @model_validator(mode="after")
    def _designs_fit(self) -> Self:
        if self.rds:
            self.rds.check(self.traits, self.size)
        if self.nsum:
            self.nsum.check(self.traits, self.size, self.catalogue())
        return self

    def estimand(self, method: str, outcome: str, estimator: str) -> Estimand:
        return self.designs[method].estimand(outcome, estimator)

    def population_seed(self, population: int) -> int:
        """It ignores all but `seed`, so scenarios share their random streams."""
        return derive_key(self.seed, "population", population)
