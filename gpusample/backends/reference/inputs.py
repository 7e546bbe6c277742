"""Small graphs and samples for cases to run on."""

import numpy as np
from numpy.random import Generator

from gpusample.arrays import HostArray


def starts_of(degree: HostArray) -> HostArray:
    return np.cumsum(degree, dtype=np.int64) - degree


def graph(rng: Generator, nodes: int, edges: int) -> tuple[HostArray, HostArray]:
    """Offsets and neighbours of a graph whose first node is a hub and whose last is isolated."""
    ends = rng.integers(0, nodes - 1, (edges, 2))
    ends[: edges // 5, 0] = 0
    ends = ends[ends[:, 0] != ends[:, 1]]
    pairs = np.unique(np.concatenate([ends, ends[:, ::-1]]), axis=0)
    offsets = np.searchsorted(pairs[:, 0], np.arange(nodes + 1))
    return offsets.astype(np.int64), pairs[:, 1].astype(np.int32)


def rds_samples(
    rng: Generator, samples: int, capacity: int, outcomes: int, levels: int
) -> dict[str, HostArray]:
    """`size`, `recruiter`, `degree` and `level` of samples of all sizes, with missing answers."""
    recruiter = (rng.random((samples, capacity)) * np.arange(capacity)).astype(np.int32)
    recruiter[:, :2] = -1
    return {
        "size": rng.integers(1, capacity + 1, samples, np.int32),
        "recruiter": recruiter,
        "degree": rng.integers(2, 60, (samples, capacity)) / 2,
        "level": rng.integers(-1, levels, (outcomes * samples, capacity), np.int32),
    }
