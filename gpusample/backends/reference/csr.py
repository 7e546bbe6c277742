"""From edges to rows of stubs, and from those to a simple graph."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.ranges import expand, pieces


def count_ends(items: int, k: Arguments) -> None:
    k.degree += np.bincount(k.ends.ravel(), minlength=len(k.degree))


def place_ends(items: int, k: Arguments) -> None:
    near, far = k.ends.ravel(), k.ends[:, ::-1].ravel()
    degree = np.bincount(near, minlength=len(k.cursor))
    k.stubs[expand(k.cursor, degree)[1]] = np.sort(near.astype(np.int64) << 32 | far) & 0xFFFFFFFF
    k.cursor += degree


def simplify_rows(items: int, k: Arguments) -> None:
    for nodes in pieces(items):
        row, place = expand(k.starts[nodes], k.degree[nodes])
        pairs = np.sort(row << 32 | k.stubs[place])
        other = pairs & 0xFFFFFFFF
        loop = other == nodes[row]
        keep = ~loop & (np.diff(pairs, prepend=-1) > 0)
        k.loop_ends += loop.sum()
        k.degree[nodes] = np.bincount(row[keep], minlength=len(nodes))
        k.stubs[expand(k.starts[nodes], k.degree[nodes])[1]] = other[keep]


def compact_rows(items: int, k: Arguments) -> None:
    for nodes in pieces(items):
        _, place = expand(k.starts[nodes], k.offsets[nodes + 1] - k.offsets[nodes])
        k.neighbours[k.offsets[nodes[0]] : k.offsets[nodes[-1] + 1]] = k.stubs[place]
