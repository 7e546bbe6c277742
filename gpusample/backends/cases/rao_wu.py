import numpy as np

from gpusample.backends.cases import KEY, Case, Cases, Generator


def rao_wu_ratios(rng: Generator) -> Cases:
    design_start = np.cumsum([0, 2, 1, 9, 20, 3], dtype=np.int64)
    for clustered, strata in ((False, 0), (True, 0), (False, 2), (True, 7)):
        lengths = rng.integers(1, 5 if clustered else 2, design_start[-1])
        rows = int(lengths.sum())
        terms = rng.random((2, rows, 2))
        terms[1, : lengths[0]] = 0  # some resamples of the first survey have no denominator
        arguments = dict(
            key=KEY,
            ratios=2,
            resamples=23,
            rows=rows,
            number=np.array([4, 2**40, 0], np.int64),
            survey_start=np.array([0, 1, 4, 5], np.int64),
            design_start=design_start,
            cluster_start=np.cumsum([0, *lengths], dtype=np.int64) if clustered else None,
            terms=terms,
            strata=strata,
            stratum=rng.integers(0, strata, rows, np.int32) if strata else None,
            weight=rng.lognormal(0, 1, rows) if strata else None,
            stratum_size=rng.uniform(1, 9, (3, strata)) if strata else None,
            work=3 * strata,
            ratio=np.zeros((3, 2, 23)),
        )
        label = f"{'clusters' if clustered else 'respondents'}, {strata} post-strata"
        yield Case(label, 3 * 2 * 23, arguments, tolerance=1e-12)
