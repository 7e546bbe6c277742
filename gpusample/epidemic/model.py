"""The SI model with arrivals and departures: its mean field, and the noise around it."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from gpusample.arrays import HostArray
from gpusample.errors import InputError
from gpusample.schema import Count, Probability, Section


def infected_share(
    steps: Any, birth: Any, death: Any, transmission: Any, population: Any, share: Any
) -> HostArray:
    """The mean-field share φ after `steps`, from `share` at the start.

    N grows by b − d a step, and on the clock τ = ∫ dt / N the share is logistic:
    dφ/dτ = rφ − 2λφ², with r = 2λ − b. So φ = φ₀ / (e^(−rτ) + 2λφ₀(1 − e^(−rτ)) / r), where
    τ = log(1 + (b − d)t / N₀) / (b − d). A tiny value gives the limits at b = d and r = 0.
    """
    growth, rate = (x + 1e-100 * (x == 0) for x in (birth - death, 2 * transmission - birth))
    clock = np.log1p(np.maximum(growth / population * steps, 1e-12 - 1)) / growth
    exponent = np.minimum(-rate * clock, 500)
    return share / (np.exp(exponent) - 2 * transmission * share * (np.expm1(exponent) / rate))


class SiModel(Section):
    """In each step a susceptible joins with probability `birth`, a random person leaves with
    probability `death`, and a random pair meets: a mixed one infects with `transmission`."""

    birth: Probability
    death: Probability
    transmission: Probability
    population: Count
    steps_per_year: Count
    infected: Count = 1

    @model_validator(mode="after")
    def _infected_fit(self) -> Self:
        if self.infected > self.population:
            raise ValueError(
                f"{self.infected} infected are more than the population of {self.population}, "
                "which includes them. Lower `infected`."
            )
        return self

    def size(self, years: Any) -> Any:
        return self.population + (self.birth - self.death) * self.steps_per_year * years

    def share(self, years: Any) -> HostArray:
        if self.size(np.max(years)) <= 0:
            end = self.population / ((self.death - self.birth) * self.steps_per_year)
            raise InputError(
                f"More leave than join, and nobody is left after {end:.3g} years. Stop earlier, "
                "or lower `death`."
            )
        rates = self.birth, self.death, self.transmission
        steps = np.multiply(years, float(self.steps_per_year))
        return infected_share(steps, *rates, self.population, self.infected / self.population)

    def linear_noise(self, years: HostArray) -> tuple[HostArray, HostArray, HostArray]:
        """Mean-field cumulative cases, and the variances of the number and the share infected.

        The covariance V of (N, X) follows dV/dt = JV + VJᵀ + B along the mean field (van Kampen,
        Stochastic Processes in Physics and Chemistry, chapter X). J is the Jacobian of the drift,
        and B the covariance of one step, whose trials are Bernoulli and not Poisson. It holds
        while many are infected, so it knows nothing of early extinction.
        """
        from scipy.integrate import solve_ivp

        b, d, contact = self.birth, self.death, 2 * self.transmission

        def slope(year: float, state: HostArray) -> HostArray:
            _, nx, xx = state
            share = float(self.share(year))
            new, lost = contact * share * (1 - share), d * share
            gain = (contact * (1 - 2 * share) - d) / self.size(year)
            change = (
                new,
                gain * (nx - share * size_variance(year)) + lost * (1 - d),
                2 * gain * (xx - share * nx) + new * (1 - new) + lost * (1 - lost),
            )
            return self.steps_per_year * np.array(change)

        def size_variance(year: Any) -> Any:
            return (b * (1 - b) + d * (1 - d)) * self.steps_per_year * year

        share = self.share(years)
        start = [self.infected, 0, 0]
        cases, nx, xx = solve_ivp(
            slope, (0, years[-1]), start, "LSODA", years, rtol=1e-11, atol=1e-10
        ).y
        of_share = (xx - 2 * share * nx + share**2 * size_variance(years)) / self.size(years) ** 2
        return cases, np.maximum(xx, 0), np.maximum(of_share, 0)
