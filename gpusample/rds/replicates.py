"""Simulated RDS surveys, from recruitment to estimates."""

from dataclasses import replace

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.methods.cells import NO_INTERVAL, Cell
from gpusample.population.building import Population
from gpusample.rds.design import RdsDesign
from gpusample.rds.estimators.level_sums import estimate
from gpusample.rds.intervals.bootstrap import intervals
from gpusample.rds.sampling.recruitment import Recruitment, capacity


class RdsSimulation:
    def __init__(self, design: RdsDesign, population: Population, seed: int) -> None:
        self.design, self.seed = design, seed
        self.recruitment = Recruitment(design, population, list(population.traits), seed)
        self._believed_size = design.population_size_factor * population.size
        self._values = population.backend.asarray([0, 1], np.float64)

    @property
    def bytes_per_replicate(self) -> int:
        recruitment = self.recruitment
        analysis = _analysis_bytes(self.design, recruitment.capacity, len(recruitment.traits))
        return recruitment.bytes_per_replicate + analysis

    def run(self, replicates: range) -> list[Cell]:
        design, traits = self.design, self.recruitment.traits
        drawn = self.recruitment.draw(replicates)
        samples = replace(drawn.samples, values=self._values, population_size=self._believed_size)
        to_host = samples.backend.to_host

        def by_trait(array: Array) -> HostArray:
            return to_host(array).reshape(len(traits), -1)

        prevalence = {n: by_trait(x[:, 1]) for n, x in estimate(samples, design.estimators).items()}
        spread: dict[tuple[str, str], dict[str, HostArray]] = {}
        for method in design.intervals:
            found = intervals(
                samples,
                design.estimators,
                method,
                seed=self.seed,
                first_replicate=replicates.start,
                resamples=design.resamples,
            )
            for name, interval in found.items():
                spread[name, method] = {
                    part: np.where(
                        np.isnan(prevalence[name]), np.nan, by_trait(getattr(interval, part))
                    )
                    for part in ("se", "lower", "upper")
                }

        size, waves = to_host(samples.size), to_host(drawn.waves)
        died_out = size < design.sample_size
        return [
            Cell(
                trait,
                name,
                method,
                prevalence[name][place],
                size,
                waves=waves,
                died_out=died_out,
                **{part: rows[place] for part, rows in spread.get((name, method), {}).items()},
            )
            for place, trait in enumerate(traits)
            for name in design.estimators
            for method in design.intervals or [NO_INTERVAL]
        ]


def _analysis_bytes(design: RdsDesign, people: int, traits: int) -> int:
    """For one replicate. Resamples are drawn in chunks of their own; only their estimates stay."""
    needed = 28 * people if "ss" in design.estimators else 0
    if design.intervals:
        needed += people * (32 + 16 * traits)
    if set(design.intervals) - {"wald"}:
        needed += 8 * design.resamples * traits * (2 * len(design.estimators) + 5)
    return needed


def memory_bytes(design: RdsDesign, size: int, traits: int) -> int:
    people = capacity(design, size)
    # The roster, the pool of seeds, and the fieldwork's tables with their temporaries.
    per_person = 16 + traits // 8 + 20 * bool(design.preference) + 4 * bool(design.refusal)
    walk = people * (16 + 4 * traits) + (0 if design.replace else 64 * people)
    return size * per_person + walk + _analysis_bytes(design, people, traits)
