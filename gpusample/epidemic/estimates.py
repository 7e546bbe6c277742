"""What each analysis of a series returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gpusample.arrays import HostArray

NOT_IDENTIFIED = "not identified"
_WIDEST_RATIO = 100


class UnsuitedError(Exception):
    """The data does not allow an analysis. The message completes "it needs ..."."""


@dataclass(frozen=True)
class Estimate:
    parameter: str
    estimate: float | None
    lower: float | None
    upper: float | None
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Finding:
    """Estimates, and the points and the curve of their plot."""

    estimates: Sequence[Estimate]
    x: HostArray
    observed: HostArray
    fitted: HostArray
    band: tuple[HostArray, HostArray] | None = None
    strays: bool = False


def from_logarithm(name: str, value: float, ends: tuple[float, float], unit: str = "") -> Estimate:
    """A positive parameter. It has no estimate if its interval spans more than a factor of 100."""
    lower, upper = (math.exp(end) if abs(end) < 40 else None for end in ends)
    if lower is None or upper is None or upper > _WIDEST_RATIO * lower:
        return Estimate(name, None, lower, upper, unit, NOT_IDENTIFIED)
    return Estimate(name, math.exp(value), lower, upper, unit)


def from_slope(name: str, value: float, ends: tuple[float, float], unit: str = "") -> Estimate:
    """A slope on a logarithmic scale, which runs away when all cases lie at one end."""
    if ends[1] - ends[0] > 100 * max(1, abs(value)):
        return Estimate(name, None, None, None, unit, NOT_IDENTIFIED)
    return Estimate(name, float(value), float(ends[0]), float(ends[1]), unit)
