"""The search for the smallest sample that meets a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from gpusample.planning.plans.target import Target
from gpusample.planning.plans.trial import Point

MARGIN = 3.0  # Monte Carlo errors by which a size must beat the target
MOST_FAILED = 0.05  # of surveys without an estimate
NOTABLE_DIE_OUT = 0.05
RESOLUTION = 1.03
PILOT_SHARE = 0.25  # of the replicates, for the first pass


@dataclass(frozen=True)
class Search:
    curve: list[Point]  # by size
    point: Point  # the answer, or if there is none the size that came nearest
    obstacle: str | None  # "die-out", "undefined", "bias" or "size"


def shortfall(target: Target, point: Point, margin: float) -> float:
    """How far the point is from the target, with `margin` errors against it; ≤ 0 if it meets it."""
    gap = (
        target.value - point.achieved
        if target.measure == "power"
        else point.achieved - target.value
    )
    gap += margin * point.achieved_mcse
    return math.inf if math.isnan(gap) or point.failed > MOST_FAILED else gap


def search(
    simulate: Callable[[int, int], Point], target: Target, sizes: range, replicates: int
) -> Search:
    """Double the size with few replicates until the target is met; then close in with all.

    Error need not fall as the sample grows: without replacement, bias can grow with it. That is
    why the search climbs from below.
    """
    pilots: list[Point] = []
    size = sizes[0]
    while True:
        pilots.append(point := simulate(size, max(50, round(replicates * PILOT_SHARE))))
        if size == sizes[-1] or shortfall(target, point, MARGIN) <= 0 or point.died_out > 0.995:
            break
        size = min(2 * size, sizes[-1])

    curve = {point.sample_size: point for point in pilots}

    @cache
    def meets(size: int) -> bool:
        curve[size] = simulate(size, replicates)
        return shortfall(target, curve[size], MARGIN) <= 0

    answer = None
    if any(shortfall(target, point, -MARGIN) <= 0 for point in pilots):
        answer = _close_in(meets, _first_guess(target, pilots), sizes)
    points = [curve[size] for size in sorted(curve)]
    if answer is not None:
        return Search(points, curve[answer], None)
    nearest = min(reversed(points), key=lambda point: shortfall(target, point, 0))
    return Search(points, nearest, _obstacle(target, nearest, points[-1]))


def _first_guess(target: Target, pilots: list[Point]) -> int:
    """Where the pilots cross the target, allowing for the margin that the full runs will need."""
    gaps = [shortfall(target, point, MARGIN * math.sqrt(PILOT_SHARE)) for point in pilots]
    place = next((i for i, gap in enumerate(gaps) if gap <= 0), gaps.index(min(gaps)))
    size = pilots[place].sample_size
    if place == 0 or gaps[place] > 0 or math.isinf(gaps[place - 1]):
        return size
    back = gaps[place] / (gaps[place] - gaps[place - 1])
    return round(size * (pilots[place - 1].sample_size / size) ** back)


def _close_in(meets: Callable[[int], bool], guess: int, sizes: range) -> int | None:
    """Step away from the guess, further each time, until the answer is bracketed; then bisect."""
    step, low, high = RESOLUTION, guess, guess
    while meets(low):
        if low == sizes[0]:
            return low
        high, low, step = low, max(sizes[0], min(low - 1, math.ceil(low / step))), step**2
    while not meets(high):
        if high == sizes[-1]:
            return None
        low, high, step = high, min(sizes[-1], math.ceil(high * step)), step**2
    while high > math.ceil(low * RESOLUTION):
        middle = round(math.sqrt(low * high))
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high


def _obstacle(target: Target, nearest: Point, largest: Point) -> str:
    def too_biased(point: Point) -> bool:
        return target.measure == "rmse" and abs(point.bias) - 2 * point.bias_mcse > target.value

    if nearest.died_out >= NOTABLE_DIE_OUT and not (too_biased(nearest) and too_biased(largest)):
        return "die-out"
    if nearest.failed > MOST_FAILED or math.isnan(nearest.achieved):
        return "undefined"
    return "bias" if too_biased(largest) else "size"
