"""Circles in which everyone knows everyone, and a sample of the paths that a tie closes."""

from collections.abc import Iterator

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.reference.core.philox import Streams
from gpusample.backends.reference.core.ranges import expand, pieces
from gpusample.backends.reference.inputs import graph, starts_of


def seat_circles(items: int, k: Arguments) -> None:
    block, seat = expand(k.block_bounds[:-1], np.diff(k.block_bounds))
    start, size = k.block_bounds[block], k.sizes[block]
    k.first[k.members] = start + (seat - start) // size * size
    k.mates[k.members] = size - 1


def count_circle_ties(items: int, k: Arguments) -> None:
    for seats in pieces(items):
        which, earlier = expand(k.first[seats], seats - k.first[seats])
        later = seats[which]
        np.add.at(k.ties, (later // 1024 % k.tables, k.class_of[later], k.class_of[earlier]), 1)


def join_circles(items: int, k: Arguments) -> None:
    for nodes in pieces(items):
        first, mates, start = k.first[nodes], k.mates[nodes], k.offsets[nodes]
        which, seat = expand(first, mates)
        seat_of_other = np.where(k.members[seat] == nodes[which], (first + mates)[which], seat)
        k.stubs[expand(start, mates)[1]] = k.members[seat_of_other]
        rest = k.offsets[nodes + 1] - start - mates
        outside = k.outside[expand(k.outside_starts[nodes], rest)[1]]
        k.stubs[expand(start + mates, rest)[1]] = outside


def close_paths(items: int, k: Arguments) -> None:
    lanes, degree = np.arange(items), np.diff(k.offsets)
    streams = Streams(k.key, lanes)
    middle = np.searchsorted(k.cumulative, streams.below_wide(lanes, k.cumulative[-1]), "right")
    one, other = streams.below(lanes, degree[middle]), streams.below(lanes, degree[middle] - 1)
    start = k.neighbours[k.offsets[middle] + one]
    end = k.neighbours[k.offsets[middle] + other + (other >= one)]
    for paths in pieces(items, 1 << 12):
        which, place = expand(k.offsets[start[paths]], degree[start[paths]])
        found = which[k.neighbours[place] == end[paths][which]]
        k.closed[paths] = np.bincount(found, minlength=len(paths))


def _seatings(rng: Generator) -> Iterator[tuple[int, HostArray, HostArray, HostArray]]:
    """The number of people, who has each seat, and the blocks' bounds and sizes. One is empty."""
    for n in AWKWARD_SIZES:
        sizes = np.array([20, 7, 1, 3, 1], np.int32)
        seats = np.array([n // 60 * 20, 0, n // 9, n // 9 * 3, 0])
        seats[-1] = n - seats.sum()
        yield n, rng.permutation(n).astype(np.int32), np.append(0, seats.cumsum()), sizes


def _by_seat(bounds: HostArray, sizes: HostArray) -> tuple[HostArray, HostArray]:
    """The first seat of each seat's circle, and the number of others in it."""
    size = np.repeat(sizes, np.diff(bounds) // sizes)
    return np.repeat(starts_of(size), size).astype(np.int32), np.repeat(size - 1, size)


def seat_circles_cases(rng: Generator) -> Cases:
    for n, members, bounds, sizes in _seatings(rng):
        blocks = dict(blocks=len(sizes), block_bounds=bounds, sizes=sizes)
        blank = np.full(n, -1, np.int32)
        yield Case(f"{n} seats", n, dict(blocks, members=members, first=blank, mates=blank))


def count_circle_ties_cases(rng: Generator) -> Cases:
    for n, _, bounds, sizes in _seatings(rng):
        seats = dict(first=_by_seat(bounds, sizes)[0], class_of=rng.integers(0, 5, n, np.int32))
        ties = np.zeros((2, 5, 5), np.int64)
        yield Case(f"{n} seats", n, dict(seats, classes=5, tables=2, ties=ties))


def join_circles_cases(rng: Generator) -> Cases:
    for n, members, bounds, sizes in _seatings(rng):
        first, mates = (values[np.argsort(members)] for values in _by_seat(bounds, sizes))
        rest = rng.integers(0, 6, n)
        arguments = dict(
            members=members,
            first=first,
            mates=mates,
            outside_starts=starts_of(rest[::-1])[::-1].copy(),
            outside=rng.integers(0, n, rest.sum(), np.int32),
            offsets=np.append(0, np.cumsum(mates + rest)),
            stubs=np.full((mates + rest).sum(), -1, np.int32),
        )
        yield Case(f"{n} people", n, arguments)


def close_paths_cases(rng: Generator) -> Cases:
    for n, nodes in zip(AWKWARD_SIZES, (5, 12, 40, 100), strict=True):
        offsets, neighbours = graph(rng, nodes, 6 * nodes)
        paths = np.cumsum(np.diff(offsets) * (np.diff(offsets) - 1))
        rows = dict(nodes=nodes, offsets=offsets, neighbours=neighbours, cumulative=paths)
        yield Case(f"{n} paths", n, dict(rows, key=KEY, closed=np.full(n, 9, np.uint8)))
