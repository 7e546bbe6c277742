import numpy as np

from gpusample.backends.cases import Case, Cases, Generator
from gpusample.backends.cases.inputs import rds_samples


def rds_tally(rng: Generator) -> Cases:
    for samples, outcomes, levels, pairs in (
        (1, 1, 1, 1),
        (33, 5, 2, 4),
        (129, 1, 4, 16),
        (3, 2, 40, 0),
    ):
        n = samples * outcomes
        arguments = dict(
            rds_samples(rng, samples, 50, outcomes, levels),
            replicates=samples,
            levels=levels,
            count=np.zeros((n, levels)),
            inverse_degree=np.zeros((n, levels)),
            recruitments=np.zeros((n, pairs)) if pairs else None,
            sums=2 * levels + pairs,
        )
        yield Case(f"{samples} samples, {levels} levels", n, arguments, 1e-12)
