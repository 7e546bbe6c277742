import numpy as np
import pytest
from scipy import stats

from gpusample.backends import get_backend
from gpusample.backends.keys import derive_key
from gpusample.backends.reference.core.philox import Streams
from gpusample.backends.reference.core.portable_math import portable_log

# Counter, key and output of philox4x32-10 in Random123's file of known answers.
KNOWN_ANSWERS = [
    ([0] * 4, [0] * 2, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([2**32 - 1] * 4, [2**32 - 1] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize(("counter", "key", "expected"), KNOWN_ANSWERS)
def test_published_known_answers(backend, counter, key, expected):
    words = np.zeros((1, 4), np.uint32)
    place = dict(block=counter[0], part=counter[1], first=counter[3] << 32 | counter[2])
    get_backend(backend).launch("philox_blocks", 1, key=key[1] << 32 | key[0], words=words, **place)
    assert words[0].tolist() == expected


def test_bounded_draws_are_even_where_plain_scaling_is_not():
    # Scaling 32 bits to 3 * 2^30 values hits every third value twice as often as the others.
    lanes = np.arange(30_000)
    drawn = Streams(5, lanes).below(lanes, 3 * 2**30)
    assert stats.chisquare(np.bincount(drawn % 3)).pvalue > 1e-3


def test_keys_differ_by_seed_and_purpose():
    keys = [derive_key(1, "a"), derive_key(2, "a"), derive_key(1, "a", 0), derive_key(1, "a0")]
    assert len(set(keys)) == 4


def test_portable_log_is_accurate():
    x = np.exp(np.random.default_rng(1).normal(0, [[0.01], [1], [100]], (3, 20_000)))
    np.testing.assert_allclose(portable_log(x), np.log(x), rtol=1e-15)
