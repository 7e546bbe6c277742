import numpy as np

from gpusample.backends.cases import Case, Cases, Generator
from gpusample.backends.cases.inputs import rds_samples


def resample_tally(rng: Generator) -> Cases:
    for samples, outcomes, levels, pairs in (
        (1, 1, 1, 1),
        (9, 3, 2, 4),
        (5, 1, 2, 0),
        (9, 2, 4, 16),
    ):
        drawn, given = 5 * samples - 2, rds_samples(rng, samples, 50, outcomes, levels)
        n = outcomes * drawn
        arguments = dict(
            replicates=samples,
            resamples=5,
            first=1,
            drawn=drawn,
            levels=levels,
            size=given["size"],
            weight=1 / given["degree"],
            level=given["level"],
            pair=rng.integers(-1, pairs, given["level"].shape, np.int32) if pairs else None,
            times=rng.integers(0, 4, (drawn, 50), np.int32),
            ties=rng.integers(0, 4, (drawn, 50), np.int32),
            count=np.ones((n, levels)),
            inverse_degree=np.ones((n, levels)),
            recruitments=np.ones((n, pairs)) if pairs else None,
        )
        yield Case(f"{samples} samples, {levels} levels", n, arguments, 1e-12)
