"""The [rds] section of a study."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from gpusample.errors import InputError, suggest
from gpusample.rds.estimators import ESTIMATORS
from gpusample.rds.fieldwork import DegreeError, Refusal, SeedTrait
from gpusample.schema import Count, DistinctItems, Probabilities, Section

if TYPE_CHECKING:
    from gpusample.population.people import Population
    from gpusample.simulation import Simulation


class RdsDesign(Section):
    sample_size: Count = Field(le=10_000_000)
    seeds: Count = 5
    coupons: Count = Field(default=3, le=100)
    recruits: Probabilities | None = None
    seed_selection: Literal["degree", "uniform"] = "degree"
    seed_min_degree: Count = 1
    seed_trait: SeedTrait | None = None
    stop: Literal["exact", "end_of_wave"] = "exact"
    replace: bool = False
    reseed: bool = False
    preference: dict[str, Annotated[float, Field(ge=0, le=1000)]] = Field(default_factory=dict)
    refusal: Refusal | None = None
    degree_error: DegreeError | None = None
    estimators: DistinctItems[str] = Field(default=("naive", "rds1", "rds2"), min_length=1)

    @field_validator("estimators")
    @classmethod
    def _known_estimators(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in ESTIMATORS:
                raise ValueError(f"there is no estimator '{name}'. {suggest(name, ESTIMATORS)}")
        return names

    @model_validator(mode="after")
    def _seeds_fit(self) -> Self:
        if self.seeds > self.sample_size:
            raise ValueError(
                f"{self.seeds} seeds are more than the sample_size of {self.sample_size}, which "
                "includes them. Use fewer seeds."
            )
        return self

    def check(self, traits: Collection[str], size: int | None) -> None:
        """Refuse what cannot work on a population with these traits and, if known, this size."""
        named = {
            "seed_trait": [self.seed_trait.trait] if self.seed_trait else [],
            "preference": list(self.preference),
            "refusal.by_trait": list(self.refusal.by_trait) if self.refusal else [],
        }
        for key, names in named.items():
            for name in names:
                if name not in traits:
                    raise InputError(
                        f"rds.{key}: there is no trait '{name}'. {suggest(name, traits)}"
                    )
        if size is not None and self.sample_size > size and not self.replace:
            raise InputError(
                f"rds.sample_size: a sample of {self.sample_size} is larger than the population "
                f"of {size}. Lower it, or set replace = true."
            )

    def prepare(self, population: "Population", seed: int) -> "Simulation":
        from gpusample.rds.simulation import RdsSimulation

        return RdsSimulation(self, population, seed)
