"""The keys of [rds] that say how a sample is recruited."""

from collections.abc import Collection
from typing import Literal, Self

from pydantic import Field, model_validator

from gpusample.errors import InputError, suggest
from gpusample.population.columns import Catalogue, located
from gpusample.rds.sampling.fieldwork import DegreeError, Refusal, SeedTrait
from gpusample.rds.sampling.recruiters import (
    Habits,
    Preference,
    Recruiters,
    WaitingTime,
    check_preference,
)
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
    max_waves: Count | None = None
    preference: Preference = Field(default_factory=dict)
    waiting_time: WaitingTime | None = None
    recruiters: Recruiters | None = None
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

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        groups = self.recruiters.groups if self.recruiters else {}
        timed = [level for level, habits in groups.items() if habits.waiting_time]
        if timed and not self.waiting_time:
            raise ValueError(
                f"recruiters.groups.{timed[0]} has a waiting_time, so everyone needs one. Add "
                "waiting_time to [rds], for those whose group has none."
            )
        if self.waiting_time and self.stop == "end_of_wave":
            raise ValueError(
                'with a waiting_time the waves overlap, so stop = "end_of_wave" has no meaning. '
                "Leave it out, or use max_waves."
            )
        return self

    @property
    def habits(self) -> Habits:
        """Of the recruiters whose group has none of its own."""
        return Habits.model_construct(**{key: getattr(self, key) for key in Habits.model_fields})

    def check(self, traits: Collection[str], size: int | None, catalogue: Catalogue) -> None:
        """Refuse what cannot work on a population with these traits and attributes, and size."""
        with located("rds.preference"):
            check_preference(self.preference, catalogue)
        if self.recruiters:
            self.recruiters.check(catalogue)
        named = {
            "seed_trait": [self.seed_trait.trait] if self.seed_trait else [],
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
