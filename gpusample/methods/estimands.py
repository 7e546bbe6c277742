"""What an estimate is an estimate of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# Arrays and populations are typed loosely here, since `--help` loads this file and no NumPy.
Figures = Any


@dataclass(frozen=True)
class Estimand:
    """A kind of quantity, with its true value in a population and its design effect."""

    name: str
    heading: str  # of a table of such estimates, with their unit
    truth: Callable[[Any, str], float]  # of a population, and the name of a trait or attribute
    # The variance of one person's answer, from the quantity's value and, where that does not settle
    # it, the answers' mean squared distance from it.
    unit_variance: Callable[[Figures, Figures], Figures]

    def design_effect(
        self, variance: float, sample_size: float, value: float, spread: float = float("nan")
    ) -> float:
        """`variance` over that of a simple random sample with replacement; NaN if that is 0."""
        unit = self.unit_variance(value, spread)
        return variance * sample_size / unit if unit > 0 else float("nan")


def _mean(population: Any, name: str) -> float:
    column = population.column(name)
    return float(population.backend.asarray(column.values)[column.codes].mean())


SHARE = Estimand(
    "share",
    "Shares of the population",
    lambda people, name: people.prevalence(name),
    lambda p, _: p * (1 - p),
)
MEAN = Estimand("mean", "Means, each in its attribute's own unit", _mean, lambda _, spread: spread)
# No simple random sample estimates a population's size, so it has no design effect.
SIZE = Estimand(
    "population size",
    "The population's size, in people",
    lambda people, _: people.size,
    lambda n, _: n * float("nan"),
)
