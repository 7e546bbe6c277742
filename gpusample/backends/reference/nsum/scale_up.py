"""The sums behind the closed-form scale-up estimators."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, Case, Cases, Generator


def known_totals(items: int, k: Arguments) -> None:
    answered, counts, share = k.known >= 0, k.known.clip(0), k.share[k.survey]
    k.total[:] = counts.sum(axis=1)
    k.exposure[:] = share.sum(axis=1, where=answered)
    ratios = counts / np.where(answered, share, 1)
    k.mean_ratio[:] = ratios.sum(axis=1) / answered.sum(axis=1).clip(1)
    k.largest[:] = np.hstack([k.known, k.hidden]).max(axis=1, initial=0)


def scale_up_sums(items: int, k: Arguments) -> None:
    y, d = k.count, k.degree[:, None]
    w = 1.0 if k.weight is None else k.weight[:, None]
    used = (y >= 0) & (d > 0 if k.positive_only else d >= 0)
    terms = (1.0, w, w * y, w * d, w * w * d, w * y / np.where(d > 0, d, np.inf))
    sums = k.sums.reshape(items, 6)
    for column, term in enumerate(terms):
        sums[:, column] = np.add.reduceat(np.where(used, term, 0), k.offsets[:-1]).ravel()


def known_totals_cases(rng: Generator) -> Cases:
    for n, known, hidden in zip(AWKWARD_SIZES, (1, 2, 20, 3), (1, 3, 1, 2), strict=True):
        arguments = dict(
            known_groups=known,
            hidden_groups=hidden,
            survey=np.sort(rng.integers(0, 3, n, np.int64)),
            known=rng.integers(-1, 4, (n, known), np.int32),
            hidden=rng.integers(-1, 6, (n, hidden), np.int32),
            share=rng.uniform(0.001, 0.1, (3, known)),
            **{name: np.zeros(n) for name in ("total", "exposure", "mean_ratio")},
            largest=np.zeros(n, np.int32),
        )
        yield Case(f"{n} respondents", n, arguments, tolerance=1e-12)


def scale_up_sums_cases(rng: Generator) -> Cases:
    for sizes, groups, weighted in (([1], 1, False), ([33, 1, 300], 2, True), ([5, 129], 3, False)):
        rows = sum(sizes)
        arguments = dict(
            groups=groups,
            positive_only=groups % 2,
            offsets=np.cumsum([0, *sizes], dtype=np.int64),
            count=rng.integers(-1, 6, (rows, groups), np.int32),
            degree=rng.choice([0, np.nan, 12.5, 150, 900], rows),
            weight=rng.lognormal(0, 1, rows) if weighted else None,
            sums=np.zeros((len(sizes), groups, 6)),
        )
        yield Case(f"surveys of {sizes}", len(sizes) * groups, arguments, tolerance=1e-12)
