"""The [rds.size] section of a study, which estimates the population's size from each sample."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Self

from pydantic import Field, field_validator, model_validator

from gpusample.errors import InputError, suggest
from gpusample.methods.cells import Cell
from gpusample.methods.records import Workload
from gpusample.population.building import Population
from gpusample.rds.samples import Samples
from gpusample.rds.size.options import (
    CREDIBLE,
    LEAST_UNSEEN,
    MULTIPLIER,
    PRIOR,
    SSPSE,
    USUAL_INTERVAL,
    share_interval,
)
from gpusample.schema import Section

OUTCOME = "population size"  # what the results have in place of a trait's name
CONFIDENCE = 0.95


class SizeMethods(Section):
    prior_median_factor: float | None = Field(default=None, gt=0, le=1e3)  # times the true size
    multiplier: str | None = None  # a trait, whose true count the analyst is given
    interval: str = USUAL_INTERVAL  # of that trait's share

    @field_validator("interval")
    @classmethod
    def _known_interval(cls, name: str) -> str:
        return share_interval(name).name

    @model_validator(mode="after")
    def _has_a_method(self) -> Self:
        if self.prior_median_factor is None and self.multiplier is None:
            raise ValueError("give prior_median_factor for SS-PSE, multiplier, or both.")
        return self

    def check(self, traits: Collection[str], size: int | None, sample_size: int) -> None:
        if self.multiplier is not None and self.multiplier not in traits:
            raise InputError(
                f"rds.size.multiplier: there is no trait '{self.multiplier}'. "
                f"{suggest(self.multiplier, traits)}"
            )
        if OUTCOME in traits:
            raise InputError(f"rds.size: its results are called '{OUTCOME}'. Rename that trait.")
        if size is not None and self.prior_median_factor is not None:
            median = self.prior_median_factor * size
            if median < sample_size + LEAST_UNSEEN:
                raise InputError(
                    f"rds.size.prior_median_factor: the prior's median would be {median:g}, which "
                    f"leaves no room above the sample of {sample_size}. Raise it."
                )

    def describe(self) -> Iterator[str]:
        if (factor := self.prior_median_factor) is not None:
            times = "" if factor == 1 else f"{factor:g} times "
            yield f"SS-PSE starts from a prior whose median is {times}the true size."
        if self.multiplier is not None:
            yield f"The multiplier is given the true number of people with {self.multiplier}."

    def memory_bytes(self, people: int, resamples: int) -> int:
        """For one replicate."""
        work = Workload(people, 1, 1, resamples)
        return sum(each.memory(work) for each in (SSPSE, MULTIPLIER, share_interval(self.interval)))

    def cells(
        self,
        samples: Samples,
        population: Population,
        *,
        seed: int,
        first_replicate: int,
        resamples: int,
        confidence: float = CONFIDENCE,
    ) -> list[Cell]:
        """The samples' outcomes are the population's traits, in their order."""
        backend, cells = samples.backend, []
        people = backend.to_host(samples.size)
        if self.prior_median_factor is not None:
            fitted = SSPSE.load()(samples, self.prior_median_factor * population.size)
            for record, each in ((PRIOR, fitted.prior), (SSPSE, fitted.posterior)):
                spread = each.sd, *each.interval(confidence)
                cells.append(
                    Cell(OUTCOME, record.name, CREDIBLE, each.quantile(0.5), people, *spread)
                )
        if self.multiplier is not None:
            level = backend.xp.split(samples.level, samples.outcomes)
            answers = level[list(population.traits).index(self.multiplier)]
            size, lower, upper, _ = MULTIPLIER.load()(
                replace(samples, level=backend.as_rows(answers)),
                round(population.prevalence(self.multiplier) * population.size),
                share_interval(self.interval),
                confidence=confidence,
                seed=seed,
                first_replicate=first_replicate,
                resamples=resamples,
            )
            cells.append(
                Cell(OUTCOME, MULTIPLIER.name, self.interval, size, people, None, lower, upper)
            )
        return cells
