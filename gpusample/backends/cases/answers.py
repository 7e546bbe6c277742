import numpy as np

from gpusample.backends.cases import Case, Cases, Generator


def misreport_counts(rng: Generator) -> Cases:
    for surveys, size, heap, cap in ((1, 1, 1, 2**31 - 1), (3, 11, 5, 20), (3, 43, 2, 99)):
        degree = rng.integers(0, 50, surveys * size, np.int32)
        arguments = dict(
            first=5,
            sample_size=size,
            groups=5,
            key=rng.integers(0, 2**64, 5, np.uint64),
            concentration=np.array([0, 0.3, 40, 0, 5]),
            unreported=np.array([0, 0.4, 0, 1, 1e-30]),
            invented=np.array([0, 0.05, 0, 0.5, 1]),
            heap=heap,
            cap=cap,
            degree=degree,
            count=rng.binomial(degree[:, None], [0.5, 0.3, 0.05, 0.2, 1]).astype(np.int32),
        )
        yield Case(f"{surveys} surveys of {size}", len(degree), arguments)
