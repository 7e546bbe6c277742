"""The sums behind the closed-form scale-up estimators."""

import numpy as np

from gpusample.backends.reference import Arguments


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
