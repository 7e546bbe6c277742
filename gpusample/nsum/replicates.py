"""Simulated scale-up surveys, from interviews to estimates."""

import warnings
from dataclasses import replace

import numpy as np

from gpusample.backends.keys import derive_key
from gpusample.errors import DataWarning
from gpusample.methods.cells import NO_INTERVAL, Cell
from gpusample.nsum.design import NsumDesign
from gpusample.nsum.intervals.evaluate import Estimate, estimate
from gpusample.nsum.method import Estimator
from gpusample.nsum.responses import Responses
from gpusample.nsum.sampling.interviews import Interviews
from gpusample.population.building import Population

# Beside the error of one survey, that of its chains matters only when they have truly failed.
FAILED_R_HAT = 1.1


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
        found = {each.name: self._estimate(responses, each) for each in design.chosen}
        return [
            Cell(trait, name, kind, result.share[:, h], size, *(part[:, h] for part in interval))
            for h, trait in enumerate(design.hidden)
            for name, result in found.items()
            for kind, interval in (result.intervals.items() or [(NO_INTERVAL, ())])
        ]

    def _estimate(self, responses: Responses, estimator: Estimator) -> Estimate:
        design = self.design
        found = estimate(responses, estimator, design.intervals_of(estimator), design, self.seed)
        if found.posterior and (found.posterior.share.r_hat > FAILED_R_HAT).any():
            warnings.warn(
                f"The chains of {estimator.name} have not converged in some surveys: R-hat is over "
                f"{FAILED_R_HAT}. Raise nsum.draws and nsum.warmup.",
                DataWarning,
                stacklevel=2,
            )
        visibility = design.visibility(estimator, design.hidden)
        return replace(found, posterior=None).divided_by(visibility)
