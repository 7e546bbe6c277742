"""Simulated scale-up surveys, from interviews to estimates."""

import numpy as np

from gpusample.backends.keys import derive_key
from gpusample.nsum.design import NsumDesign
from gpusample.nsum.estimates import estimate
from gpusample.nsum.interviews import Interviews
from gpusample.population.people import Population
from gpusample.simulation import NO_INTERVAL, Cell


class NsumSimulation:
    def __init__(self, design: NsumDesign, population: Population, seed: int) -> None:
        self.design, self.seed = design, derive_key(seed, "nsum", "estimates")
        self.interviews = Interviews(design, population, seed)

    @property
    def bytes_per_replicate(self) -> int:
        return self.design.survey_bytes(len(self.interviews.groups))

    def run(self, replicates: range) -> list[Cell]:
        design, responses = self.design, self.interviews.draw(replicates)
        size = np.full(len(replicates), design.sample_size)
        found = {
            each.name: estimate(
                responses, each, design.intervals_of(each), design, self.seed
            ).divided_by(design.visibility(each, design.hidden))
            for each in design.chosen
        }
        return [
            Cell(trait, name, kind, result.share[:, h], size, *(part[:, h] for part in interval))
            for h, trait in enumerate(design.hidden)
            for name, result in found.items()
            for kind, interval in (result.intervals.items() or [(NO_INTERVAL, ())])
        ]
