from functools import partial

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.cases import AWKWARD_SIZES, Case, Cases, Generator
from gpusample.backends.cases.inputs import starts_of
from gpusample.backends.parity import Outputs
from gpusample.backends.reference.ranges import expand


def count_ends(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        ends = rng.integers(0, 50, (n, 2), np.int32)
        yield Case(f"{n} edges", 2 * n, dict(ends=ends, degree=np.zeros(50, np.int32)))


def _sorted_rows(degree: HostArray, outputs: Outputs) -> Outputs:
    order = np.lexsort((outputs["stubs"], np.repeat(np.arange(len(degree)), degree)))
    return outputs | {"stubs": outputs["stubs"][order]}


def place_ends(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        ends = rng.integers(0, 50, (n, 2), np.int32)
        degree = np.bincount(ends.ravel(), minlength=50)
        arguments = dict(ends=ends, cursor=starts_of(degree), stubs=np.zeros(2 * n, np.int32))
        yield Case(f"{n} edges", 2 * n, arguments, canonical=partial(_sorted_rows, degree))


def _kept_stubs(starts: HostArray, outputs: Outputs) -> Outputs:
    return outputs | {"stubs": outputs["stubs"][expand(starts, outputs["degree"])[1]]}


def simplify_rows(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        degree = rng.integers(0, 20, n, np.int32)
        degree[:3] = (700, 64, 65)[:n]
        starts = starts_of(degree)
        stubs = rng.integers(0, n, degree.sum(), np.int32)
        arguments = dict(starts=starts, degree=degree, stubs=stubs, loop_ends=np.zeros(1, np.int64))
        yield Case(f"{n} nodes", n, arguments, canonical=partial(_kept_stubs, starts))


def compact_rows(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        degree = rng.integers(1, 20, n)
        offsets = np.append(0, np.cumsum(degree - rng.integers(0, 2, n)))
        arguments = dict(
            starts=starts_of(degree),
            stubs=rng.integers(0, n, degree.sum(), np.int32),
            offsets=offsets,
            neighbours=np.zeros(offsets[-1], np.int32),
        )
        yield Case(f"{n} nodes", n, arguments)
