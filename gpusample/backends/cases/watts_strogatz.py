import numpy as np

from gpusample.backends.cases import KEY, Case, Cases, Generator


def ring_edges(rng: Generator) -> Cases:
    for n, reach, rewiring in ((3, 1, 1.0), (33, 16, 0.0), (129, 20, 0.5), (4099, 2, 0.1)):
        ring = dict(key=KEY, nodes=n, reach=reach, rewiring=rewiring)
        yield Case(f"{n} nodes", n, dict(ring, ends=np.zeros((n * reach, 2), np.int32)))
