import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator


def philox_blocks(rng: Generator) -> Cases:
    for n in AWKWARD_SIZES:
        words = np.zeros((n, 4), np.uint32)
        yield Case(f"{n} blocks", n, dict(key=KEY, first=2**32 - 9, part=7, block=n, words=words))
