"""RDS surveys as a twin sees them: the real one and its simulated likenesses, in one form."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusample.arrays import HostArray
from gpusample.population.building import Population
from gpusample.rds.design import RdsDesign
from gpusample.rds.sampling.recruitment import Recruitment


@dataclass(frozen=True, eq=False)
class Chains:
    """A row for each survey, and a column for each respondent, recruiters before their recruits."""

    recruiter: HostArray  # a place in the row, or -1 for a seed
    degree: HostArray  # NaN beyond the end of a survey
    groups: Mapping[str, HostArray]  # a level, or -1 if missing; the outcome first, as 0 or 1

    @property
    def present(self) -> HostArray:
        return np.isfinite(self.degree)

    @property
    def outcome(self) -> HostArray:
        return next(iter(self.groups.values()))

    def of_recruiter(self, values: HostArray, seed_value: float) -> HostArray:
        theirs = np.take_along_axis(values, self.recruiter.clip(0), axis=1)
        return np.where(self.recruiter < 0, seed_value, theirs)

    @cached_property
    def ancestry(self) -> tuple[HostArray, HostArray]:
        """Each respondent's seed and wave, by pointer doubling."""
        wave = (self.recruiter >= 0).astype(np.int64)
        above = np.where(wave, self.recruiter, np.arange(wave.shape[1]))
        while (further := np.take_along_axis(wave, above, axis=1)).any():
            wave, above = wave + further, np.take_along_axis(above, above, axis=1)
        return above, wave

    @property
    def wave(self) -> HostArray:
        return np.where(self.present, self.ancestry[1], np.nan)

    @cached_property
    def recruits(self) -> HostArray:
        return sums_by(self.recruiter.clip(0), self.recruiter >= 0)


def sums_by(place: HostArray, values: HostArray) -> HostArray:
    """In each row, the sum of the values that point at each place."""
    rows, width = place.shape
    flat = place + width * np.arange(rows)[:, None]
    return np.bincount(flat.ravel(), values.ravel(), rows * width).reshape(rows, width)


def draw_chains(
    design: RdsDesign, population: Population, names: list[str], seed: int, count: int
) -> Chains:
    """`names` are the outcome's trait, and then attributes."""
    to_host = population.backend.to_host
    drawn = Recruitment(design, population, names[:1], seed).draw(range(count))
    node = to_host(drawn.node)
    present = np.arange(node.shape[1]) < to_host(drawn.samples.size)[:, None]
    node = np.where(present, node, 0)
    codes = [population.traits[names[0]], *(population.attributes[n].codes for n in names[1:])]
    return Chains(
        np.where(present, to_host(drawn.samples.recruiter), -1),
        np.where(present, to_host(drawn.samples.degree), np.nan),
        {n: np.where(present, to_host(c)[node], -1) for n, c in zip(names, codes, strict=True)},
    )
