"""How respondents misreport their degree."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.philox import Streams


def misreport_degree(items: int, k: Arguments) -> None:
    random = Streams(k.key, k.first + np.arange(items))
    for place in range(k.size.max()):
        sample = np.flatnonzero(k.size > place)
        noisy = k.degree[sample, place] * k.factor[random.below(sample, k.factors)]
        answer = np.floor(noisy + 0.5).clip(1)
        heaped = k.heap * np.floor(answer / k.heap + 0.5)
        k.degree[sample, place] = np.where(answer > k.heap, heaped, answer).clip(max=k.cap)
