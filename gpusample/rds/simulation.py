"""Simulated RDS surveys, from recruitment to estimates."""

from gpusample.population.people import Population
from gpusample.rds.design import RdsDesign
from gpusample.rds.estimators import estimate
from gpusample.rds.recruitment import Recruitment
from gpusample.simulation import NO_INTERVAL, Cell


class RdsSimulation:
    def __init__(self, design: RdsDesign, population: Population, seed: int) -> None:
        self.design = design
        self.recruitment = Recruitment(design, population, list(population.traits), seed)

    @property
    def bytes_per_replicate(self) -> int:
        return self.recruitment.bytes_per_replicate

    def run(self, replicates: range) -> list[Cell]:
        drawn = self.recruitment.draw(replicates)
        to_host, traits = drawn.samples.backend.to_host, self.recruitment.traits
        prevalence = {
            name: to_host(shares[:, 1]).reshape(len(traits), -1)
            for name, shares in estimate(drawn.samples, self.design.estimators).items()
        }
        size, waves = to_host(drawn.samples.size), to_host(drawn.waves)
        died_out = size < self.design.sample_size
        return [
            Cell(trait, name, NO_INTERVAL, values[place], size, waves=waves, died_out=died_out)
            for place, trait in enumerate(traits)
            for name, values in prevalence.items()
        ]
