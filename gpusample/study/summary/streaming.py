"""Means and quantiles of more values than memory holds."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from gpusample.arrays import HostArray

MOST_HELD = 1 << 18


class Mean:
    """A mean and its Monte Carlo error.

    Surveys of one population share its luck, so with several populations the error is that of the
    populations' totals, and with one it is that of the surveys.
    """

    def __init__(self) -> None:
        self.count = 0
        self._origin = 0.0  # the first value; sums about it lose no digits
        self._squares = 0.0
        self._counts, self._sums = np.zeros(0), np.zeros(0)

    def add(self, values: HostArray, population: HostArray) -> None:
        """NaN is left out."""
        present = ~np.isnan(values)
        values, population = values[present].astype(np.float64), population[present]
        if len(values) == 0:
            return
        if self.count == 0:
            self._origin = float(values[0])
        values -= self._origin
        self.count += len(values)
        self._squares += float((values**2).sum())
        length = max(len(self._sums), int(population.max()) + 1)
        grow = (0, length - len(self._sums))
        self._counts = np.pad(self._counts, grow) + np.bincount(population, minlength=length)
        self._sums = np.pad(self._sums, grow) + np.bincount(population, values, length)

    @property
    def value(self) -> float:
        return self._origin + float(self._sums.sum()) / self.count if self.count else math.nan

    @property
    def error(self) -> float:
        if self.count < 2:
            return math.nan
        offset = float(self._sums.sum()) / self.count
        if (units := int(np.count_nonzero(self._counts))) > 1:
            spread = float(((self._sums - offset * self._counts) ** 2).sum())
        else:
            units, spread = self.count, max(0, self._squares - self.count * offset**2)
        return math.sqrt(spread * units / (units - 1)) / self.count


def quantile(windows: Callable[[], Iterable[HostArray]], count: int, share: float) -> float:
    """NumPy's default quantile of the `count` values that `windows()` yields."""
    place = share * (count - 1)
    low = _ranked(windows, count, math.floor(place))
    high = _ranked(windows, count, math.ceil(place)) if place % 1 else low
    return low + (high - low) * (place % 1)


def _ranked(windows: Callable[[], Iterable[HostArray]], count: int, rank: int) -> float:
    """The value with `rank` others before it: quickselect, with pivots from a sample."""
    low, high, first, last = -math.inf, math.inf, 0, count  # ranks in [first, last) lie between
    while True:
        sample = np.zeros(0)
        for values in windows():
            sample = np.append(sample, values[(low < values) & (values < high)])
            if len(sample) >= MOST_HELD:
                break
        guess = (rank - first) * len(sample) // (last - first)
        pivot = float(np.partition(sample, guess)[guess])
        if len(sample) == last - first:
            return pivot
        below = through = 0
        for values in windows():
            below += int((values < pivot).sum())
            through += int((values <= pivot).sum())
        if rank < below:
            high, last = pivot, below
        elif rank >= through:
            low, first = pivot, through
        else:
            return pivot
