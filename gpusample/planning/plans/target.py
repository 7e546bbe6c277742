"""What a planned survey must achieve, and the textbook sample sizes for it."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from gpusample.errors import InputError

USUAL_DESIGN_EFFECT = 2.0
NAMES = {
    "se": "standard error",
    "rmse": "RMSE",
    "width": "interval width",
    "margin": "margin of error",
    "power": "power",
}

_z = NormalDist().inv_cdf
WIDTH_IN_SE = 2 * _z(0.975)
_IN_SE = {"width": WIDTH_IN_SE, "margin": WIDTH_IN_SE / 2}


@dataclass(frozen=True)
class Target:
    measure: str  # a key of NAMES
    value: float
    change_to: float | None = None  # the prevalence in the second round, for power
    alpha: float = 0.05

    @property
    def critical(self) -> float:
        return _z(1 - self.alpha / 2)

    def __str__(self) -> str:
        if self.change_to is not None:
            return f"{100 * self.value:.3g}% power to detect a change to {100 * self.change_to:g}%"
        article = "a" if self.measure in ("se", "margin") else "an"
        return f"{article} {NAMES[self.measure]} of {self.value:.3g}"

    def textbook_size(
        self, prevalence: float, design_effect: float, population: int | None = None
    ) -> int:
        """The two formulas of Salganik (2006), which assume an unbiased, normal estimate.

        For a standard error, n = deff × P(1 − P) / se². To detect a change, in each round,
        n = deff × (z[1 − α/2] + z[power])² × (P1(1 − P1) + P2(1 − P2)) / (P2 − P1)².
        In a population of N the variance is multiplied by (N − n) / (N − 1), so that such a size n
        becomes n N / (n + N − 1).
        """
        variance = prevalence * (1 - prevalence)
        if self.change_to is None:
            se = self.value / _IN_SE.get(self.measure, 1)
        else:
            variance += self.change_to * (1 - self.change_to)
            se = abs(self.change_to - prevalence) / (self.critical + _z(self.value))
        size = design_effect * variance / se**2
        if population:
            size *= population / (size + population - 1)
        return max(1, math.ceil(round(size, 9)))

    def textbook_value(
        self, prevalence: float, design_effect: float, size: float, population: int | None = None
    ) -> float:
        """The inverse of `textbook_size`: what a sample of this size achieves."""
        if population:
            design_effect *= (population - size) / (population - 1)
        variance = design_effect * prevalence * (1 - prevalence) / size
        if self.change_to is None:
            return math.sqrt(variance) * _IN_SE.get(self.measure, 1)
        variance += design_effect * self.change_to * (1 - self.change_to) / size
        shift = abs(self.change_to - prevalence) / math.sqrt(variance) if variance else math.inf
        return NormalDist().cdf(shift - self.critical)

    def check_change(self, prevalence: float) -> None:
        if self.change_to is not None and abs(self.change_to - prevalence) < 1e-6:
            raise InputError(
                f"--change-to is {self.change_to:g}, which is the prevalence already. Give the "
                "prevalence that the second round should find."
            )


def check_proportions(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 1e-9 <= value < 1:
            hint = f" For {value:g}%, write {value / 100:g}." if 1 <= value < 100 else ""
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} is {value:g}; it must be between 0 and 1.{hint}")


def choose_target(
    precision: dict[str, float | None], change_to: float | None, power: float | None, alpha: float
) -> Target:
    """The one target among the arguments."""
    check_proportions(**precision, change_to=change_to, power=power, alpha=alpha)
    if power is not None and change_to is None:
        raise InputError("--power needs --change-to, the prevalence in the second round.")
    given = [Target(name, value) for name, value in precision.items() if value is not None]
    if change_to is not None:
        given.append(Target("power", power or 0.8, change_to, alpha))
        if given[-1].value <= alpha:
            raise InputError(f"--power must be above --alpha, which is {alpha:g}.")
    if len(given) != 1:
        flags = ", ".join(f"--{name}" for name in precision)
        raise InputError(f"Give {'only one' if given else 'a'} target: {flags} or --change-to.")
    return given[0]
