"""Functions that give the same bits on every platform."""

import numpy as np

from gpusample.arrays import HostArray


def portable_log(x: HostArray) -> HostArray:
    mantissa, exponent = np.frexp(x)
    small = mantissa < np.sqrt(0.5)
    mantissa = np.where(small, 2 * mantissa, mantissa)
    s = (mantissa - 1) / (mantissa + 1)
    series = np.polyval(1 / np.arange(21, 0, -2), s * s)
    return (exponent - small) * 0.6931471805599453 + 2 * s * series
