"""The [rds] section of a study."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from gpusample.errors import InputError, suggest
from gpusample.rds.estimators.level_sums import ESTIMATORS
from gpusample.rds.intervals.bootstrap import INTERVALS
from gpusample.rds.intervals.resampling import LEAST_RESAMPLES, MOST_RESAMPLES
from gpusample.rds.sampling.fieldwork import DegreeError, Refusal, SeedTrait
from gpusample.schema import Count, DistinctItems, Probabilities, Section

if TYPE_CHECKING:
    from gpusample.methods.cells import Simulation
    from gpusample.population.building import Population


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
    intervals: DistinctItems[str] = ()
    resamples: int = Field(default=1000, ge=LEAST_RESAMPLES, le=MOST_RESAMPLES)
    population_size_factor: float = Field(default=1.0, gt=0, le=1e6)

    @field_validator("estimators", "intervals")
    @classmethod
    def _known_names(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        kind = str(info.field_name).removesuffix("s")
        known: Collection[str] = ESTIMATORS if kind == "estimator" else INTERVALS
        for name in names:
            if name not in known:
                raise ValueError(f"there is no {kind} '{name}'. {suggest(name, known)}")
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
        if size is not None and "ss" in self.estimators:
            believed = self.population_size_factor * size
            if believed < min(size, self.sample_size):
                raise InputError(
                    f"rds.population_size_factor: ss would be told of a population of "
                    f"{believed:g}, smaller than the sample of {self.sample_size}. Raise it."
                )

    def describe(self) -> str:
        from gpusample.rds.sampling.description import describe

        return describe(self)

    def memory_bytes(self, size: int, traits: int) -> int:
        """About what its tables for `size` people take, with one replicate on top."""
        from gpusample.rds.replicates import memory_bytes

        return memory_bytes(self, size, traits)

    def prepare(self, population: "Population", seed: int) -> "Simulation":
        from gpusample.rds.replicates import RdsSimulation

        return RdsSimulation(self, population, seed)
