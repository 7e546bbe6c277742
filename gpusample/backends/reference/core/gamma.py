"""Gamma draws of unit rate, truncated below. An attempt that fails is negative."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference.core.chain import Noise, word_to_unit

ATTEMPTS = 200


def normal_pair(radial: HostArray, angular: HostArray) -> tuple[HostArray, HostArray]:
    radius = np.sqrt(-2 * np.log(word_to_unit(radial)))
    angle = ((angular | 1) * 2.0**-32 - 0.5) * np.pi
    return radius * np.where(angular & 1, 1, -1) * np.cos(angle), radius * np.sin(angle)


def _marsaglia_tsang(shape: HostArray, normal: HostArray, u: HostArray) -> HostArray:
    d = shape - 1 / 3
    t = normal / np.sqrt(9 * d)
    log_ratio = 3 * d * (np.log1p(np.where(t > -1, t, 0)) - t + t * t / 2 - t * t * t / 3)
    return np.where((t > -1) & (np.log1p(-u) < log_ratio), d * (1 + t) ** 3, -1)


def _body(shape: HostArray, cut: HostArray, words: HostArray) -> HostArray:
    u, v = word_to_unit(words[2:])
    x = _marsaglia_tsang(shape + (shape < 1), normal_pair(words[0], words[1])[0], u)
    x *= np.where(shape < 1, np.exp(np.maximum(np.log(v) / shape, -700)), 1)
    return np.where(x >= cut, x, -1)


def _tail(shape: HostArray, cut: HostArray, words: HostArray) -> HostArray:
    u, v = word_to_unit(words[2:])
    rate = (cut - shape + np.sqrt((cut - shape) ** 2 + 4 * cut)) / (2 * cut)
    r = (-np.log(v) - 1) / (cut * rate + 1)
    return np.where(np.log(u) < (shape - 1) * (np.log1p(r) - r), cut - np.log(v) / rate, -1)


def _small_shape(shape: HostArray, cut: HostArray, words: HostArray) -> HostArray:
    piece, _, u, v = word_to_unit(words)
    knee = np.maximum(cut, 1)
    head = -np.expm1(shape * np.log(cut / knee))
    in_head = piece < head / (head + shape / np.e)
    x = np.where(in_head, np.exp(np.log1p(-v * head) / shape), knee - np.log(v))
    return np.where(u < np.where(in_head, np.exp(-x), (x / knee) ** (shape - 1)), x, -1)


def gammas(noise: Noise, index: HostArray, shape: HostArray, cut: HostArray) -> HostArray:
    """A draw for each element. `noise` has an item for each, and `index` is its place there."""
    words, odd = noise.words(index >> 1), index & 1 == 1
    first, second = normal_pair(words[0], words[1])
    u = word_to_unit(np.where(odd, words[3], words[2]))
    x = _marsaglia_tsang(np.maximum(shape, 1), np.where(odd, second, first), u)
    left = np.flatnonzero((shape < 1) | (x < cut))
    for attempt in range(1, ATTEMPTS + 1):
        if not left.size:
            break
        a, c, words = shape[left], cut[left], noise[left].words(index[left], attempt)
        method = np.where(a >= 1, c > a, 2 * (c > 0))
        for number, envelope in enumerate((_body, _tail, _small_shape)):
            if (chosen := method == number).any():
                x[left[chosen]] = envelope(a[chosen], c[chosen], words[:, chosen])
        left = left[x[left] < 0]
    return np.maximum(x, cut)
