"""Kernels on rows past 2^32 entries, in arrays whose untouched pages cost nothing."""

import mmap

import numpy as np
import pytest

from gpusample.backends import get_backend
from gpusample.backends.parity import cases_of, run_case
from gpusample.backends.reference.core.shuffle import shuffle
from gpusample.backends.table import kernels
from gpusample.population.graph import offsets_of

FAR = 2**32 + 5
NO_RESERVE = getattr(mmap, "MAP_NORESERVE", 0x4000)

pytestmark = pytest.mark.parametrize("name", ["cpu", "numpy"])


def sparse(length):
    flags = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | NO_RESERVE
    return np.frombuffer(mmap.mmap(-1, 4 * length, flags), np.int32)


def test_offsets_add_up_in_64_bits(name):
    assert offsets_of(get_backend(name), np.full(5, 2**30, np.int32))[-1] == 5 * 2**30


def test_rows_are_filled_sorted_and_moved(name):
    backend, stubs, neighbours = get_backend(name), sparse(FAR + 9), sparse(FAR + 9)
    starts, degree = FAR + np.array([0, 3, 5]), np.array([3, 2, 1], np.int32)
    backend.launch("fill_stubs", 3, starts=starts, degree=degree, stubs=stubs)
    assert stubs[FAR : FAR + 6].tolist() == [0, 0, 0, 1, 1, 2]
    ends = np.array([[0, 2], [0, 1], [1, 0]], np.int32)
    backend.launch("place_ends", 6, ends=ends, cursor=starts.copy(), stubs=stubs)
    loops = np.zeros(1, np.int64)
    backend.launch("simplify_rows", 3, starts=starts, degree=degree, stubs=stubs, loop_ends=loops)
    offsets = FAR + offsets_of(backend, degree)
    backend.launch(
        "compact_rows", 3, starts=starts, stubs=stubs, offsets=offsets, neighbours=neighbours
    )
    assert neighbours[FAR : FAR + 4].tolist() == [1, 2, 0, 0]


def test_stubs_are_paired_across_the_whole_array(name):
    stubs, places = sparse(FAR), shuffle(9, 0, FAR, np.arange(200))
    assert 60 < (places >= 2**31).sum() < 140
    stubs[places] = np.arange(200)
    get_backend(name).launch("pair_stubs", 100, key=9, stub_count=FAR, stubs=stubs)
    assert np.array_equal(stubs[places], np.arange(200) ^ 1)


def test_a_walk_is_the_same_wherever_its_rows_lie(name):
    backend, kernel = get_backend(name), kernels()["rds_walk"]
    case = cases_of(kernel)[0]
    near = case.arguments
    neighbours = sparse(FAR + len(near["neighbours"]))
    neighbours[FAR:] = near["neighbours"]
    backend.launch(
        "rds_walk",
        case.items,
        **near | dict(roster=near["roster"] + np.array([FAR, 0], np.uint64), neighbours=neighbours),
    )
    size, expected = near["size"][0], run_case(backend, kernel, cases_of(kernel)[0])
    assert size > 20
    assert np.array_equal(near["node"][0, :size], expected["node"][0, :size])
