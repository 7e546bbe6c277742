"""The keys of [rds] that say how a sample is recruited."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gpusample.errors import InputError, suggest
from gpusample.rds.sampling.fieldwork import DegreeError, Refusal, SeedTrait
from gpusample.schema import Count, Probabilities, Section


class Sampling(Section):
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
