"""The ways in which real recruitment departs from the textbook."""

from functools import cache
from statistics import NormalDist

import numpy as np
from pydantic import Field

from gpusample.arrays import Array, HostArray
from gpusample.population.building import Population
from gpusample.schema import Count, Probability, Section


class SeedTrait(Section):
    """This share of the seeds have the trait, and the others do not."""

    trait: str
    share: Probability


class Refusal(Section):
    """The chance that someone refuses a coupon, which is then lost."""

    rate: Probability = 0.0
    by_trait: dict[str, Probability] = Field(default_factory=dict)

    def thresholds(self, population: Population) -> Array:
        """2^31 times each person's chance. With several listed traits, the highest applies."""
        chance = population.backend.xp.full(population.size, round(self.rate * 2**31), np.uint32)
        for trait, rate in sorted(self.by_trait.items(), key=lambda item: item[1]):
            chance[population.traits[trait]] = round(rate * 2**31)
        return chance


class DegreeError(Section):
    """Reported degree: the true one times a log-normal factor, then heaped, then capped."""

    noise: float = Field(default=0.0, ge=0, le=5)  # the SD of the factor's logarithm
    heap: Count = 1
    cap: Count | None = None

    def factors(self) -> HostArray:
        """Equally likely factors with median 1, rounded so that every platform has the same."""
        return np.exp(self.noise * _normal_quantiles()).astype(np.float32).astype(np.float64)


@cache
def _normal_quantiles(count: int = 4096) -> HostArray:
    return np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])
