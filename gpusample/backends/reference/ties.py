"""From CSR rows back to a list of ties, and the triangles on each."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.ranges import expand, pieces


def _owners(k: Arguments) -> HostArray:
    return np.repeat(np.arange(len(k.offsets) - 1), np.diff(k.offsets))


def count_higher(items: int, k: Arguments) -> None:
    owner = _owners(k)
    k.higher[:] = np.bincount(owner[k.neighbours > owner], minlength=items)


def list_ties(items: int, k: Arguments) -> None:
    owner = _owners(k)
    upward = k.neighbours > owner
    k.source[:], k.target[:] = owner[upward], k.neighbours[upward]


def count_triangles(items: int, k: Arguments) -> None:
    """Every triangle at a node is found from both of its ties there."""
    pairs, degree = _owners(k) << 32 | k.neighbours, np.diff(k.offsets)
    twice = np.zeros_like(k.triangles)
    for ties in pieces(items):
        ends = np.stack([k.source[ties], k.target[ties]]).astype(np.int64)
        few, many = np.where(degree[ends[0]] <= degree[ends[1]], ends, ends[::-1])
        tie, place = expand(k.offsets[few], degree[few])
        wanted = many[tie] << 32 | k.neighbours[place]
        closed = pairs[np.searchsorted(pairs, wanted).clip(max=len(pairs) - 1)] == wanted
        np.add.at(twice, ends[:, tie[closed]].ravel(), 1)
    k.triangles += twice // 2
