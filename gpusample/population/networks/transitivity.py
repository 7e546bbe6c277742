"""A configuration model with a given transitivity: the share of two-tie paths that are closed."""

from collections.abc import Callable, Mapping

import numpy as np

from gpusample.arrays import Array
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.population.graph import Graph, Stubs, simplify
from gpusample.population.networks.circle_mixing import draw_venues, pair_outside
from gpusample.population.networks.circles import Line
from gpusample.population.networks.homophily import Classes
from gpusample.population.networks.pairing import pair_at_random
from gpusample.population.values import percent

CLOSE_ENOUGH, MOST_MISSED = 0.004, 0.015
ATTEMPTS = 8
SAMPLED_PATHS = 1 << 17  # which leaves a standard error of at most 0.0014


def graph_with_transitivity(
    backend: Backend, key: int, degree: Array, classes: Classes | None, wanted: float
) -> Graph:
    """Size the circles so that they close `wanted` of the paths, build, and measure.

    In a large network that is all. In a small one, or with small communities, chance closes paths
    too and repeated ties are dropped, so the circles are sized again to allow for what was found.
    """
    paths = int(_paths(degree).sum())
    if not paths:
        raise InputError("nobody has two ties, so there can be no triangle. Raise the degrees.")
    venue = classes and draw_venues(backend, derive_key(key, "venues"), classes)
    line = Line.of(backend, degree, venue)
    del venue

    def closed_at(share: float) -> float:
        return line.closed_paths(share) / paths

    def stubs(share: float) -> Stubs:
        circles = line.cut(share)
        if classes:
            return circles.joined(pair_outside(backend, key, degree, classes, circles))
        return circles.joined(pair_at_random(backend, key, degree - circles.mates))

    found: dict[float, float] = {}  # the transitivity at each share that was tried
    aim = wanted
    for _ in range(ATTEMPTS):
        share = _between(found, wanted) or _share_for(aim, closed_at)
        if share in found:
            break
        graph = simplify(backend, stubs(share))
        found[share] = sampled_transitivity(graph, derive_key(key, "paths"))
        if abs(found[share] - wanted) <= CLOSE_ENOUGH:
            return graph
        del graph
        aim = closed_at(share) + wanted - found[share]
    share = min(found, key=lambda share: abs(found[share] - wanted))
    if abs(found[share] - wanted) > MOST_MISSED:
        cause = _obstacle(backend, degree, classes, wanted, share, found[share])
        raise InputError(f"{wanted:g} cannot be realised. {cause}")
    return simplify(backend, stubs(share))


def sampled_transitivity(graph: Graph, key: int) -> float:
    """From a sample of paths, in a time that hardly grows with the network. 0 if there is none."""
    backend = graph.backend
    cumulative = backend.xp.cumsum(_paths(graph.degree))
    if not int(cumulative[-1]):
        return 0.0
    closed = backend.xp.empty(SAMPLED_PATHS, np.uint8)
    rows = dict(nodes=graph.size, offsets=graph.offsets, neighbours=graph.neighbours)
    backend.launch(
        "close_paths", len(closed), key=key, **rows, cumulative=cumulative, closed=closed
    )
    return int(closed.sum()) / len(closed)


def _paths(degree: Array) -> Array:
    """The ordered pairs of each person's contacts."""
    paths = degree.astype(np.int64)
    paths *= degree - 1
    return paths


def _share_for(aim: float, closed_at: Callable[[float], float]) -> float:
    """By bisection. Circles are whole, so in a small network `closed_at` rises in steps."""
    low, high = 0.0, 1.0
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if closed_at(middle) < aim else (low, middle)
    return min(low, high, key=lambda share: abs(closed_at(share) - aim))


def _between(found: Mapping[float, float], wanted: float) -> float | None:
    """Once one share has given too little and another too much, the line between the two."""
    low = max((share for share in found if found[share] < wanted), default=None)
    high = min((share for share in found if found[share] > wanted), default=None)
    if low is None or high is None:
        return None
    return low + (high - low) * (wanted - found[low]) / (found[high] - found[low])


def _obstacle(
    backend: Backend,
    degree: Array,
    classes: Classes | None,
    wanted: float,
    share: float,
    reached: float,
) -> str:
    paths = _paths(degree)
    if reached > wanted and share == 0:
        return (
            f"Chance alone gives {reached:.3f}, because people have many ties for the size of the "
            f"network{' or of their group' if classes else ''}. Ask for more, or raise the size."
        )
    if share < 0.99 or reached > wanted:
        return (
            f"A few circles of the best connected decide it, and the nearest is {reached:.3f}. "
            "Raise the size, or give the degree a lower `max`."
        )
    most = f"The most is {reached:.3f}, because"
    if classes and Line.of(backend, degree, None).closed_paths(1) > wanted * int(paths.sum()):
        return (
            f"{most} homophily parts people into groups too small for the circles that it takes. "
            "Ask for less, raise the size, or use fewer groups."
        )
    hubs = max(1, len(degree) // 100)
    held = int(backend.xp.sort(paths)[-hubs:].sum()) / int(paths.sum())
    if held > 0.4:
        return (
            f"{most} {percent(held)} of all pairs of contacts are those of the best connected 1%, "
            f"who have up to {int(degree.max()):,} ties, and too few others have enough ties to "
            "close them. Ask for less, or give the degree a lower `max`."
        )
    return (
        f"{most} people have too few ties: {float(degree.mean()):.3g} on average, of which one "
        "must lead out of their circle. Ask for less, or raise the degrees."
    )
