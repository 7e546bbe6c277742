"""Degree distributions."""

import math
from typing import Literal

import numpy as np

from gpusample.arrays import HostArray
from gpusample.schema import Positive, Section


class Exponential(Section):
    """round(Exp(rate)) + 1, whose mean is near 1 / rate + 1."""

    distribution: Literal["exponential"]
    rate: Positive

    def mass(self, most: int) -> HostArray:
        """Probabilities of degree 0, 1, ..., up to a constant, cut off at `most`."""
        degree = np.arange(min(most, math.ceil(40 / self.rate) + 1) + 1)
        return np.diff(-np.expm1(-self.rate * (degree - 0.5).clip(0)), prepend=0)
