"""One fully specified experiment."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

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

    def data_files(self) -> list[Path]:
        return list(dict.fromkeys(_paths(self.model_dump())))

    def confidence(self, method: str) -> float:
        """The coverage that the method's intervals claim."""
        return getattr(self.designs[method], "confidence", 0.95)

    def population_seed(self, population: int) -> int:
        """It ignores all but `seed`, so scenarios share their random streams."""
        return derive_key(self.seed, "population", population)


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _paths(inner)
