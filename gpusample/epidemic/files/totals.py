"""Rows that are sums of other rows, which would count their cases twice."""

import re

import numpy as np

from gpusample.arrays import HostArray
from gpusample.epidemic.files.columns import words_of
from gpusample.errors import warn
from gpusample.io.names import quoted

_TOTAL = re.compile(r"\b(sub)?tota(l|ls|is|les)\b|^(all|tod[oa]s)\b|^(overall|national|nacional)$")
_UNKNOWN = re.compile(r"\b(ign|ignorad[oa]s?|em branco|unknown|desconocid[oa]|sin dato)\b")


def is_total(label: str) -> bool:
    words = " ".join(words_of(label))
    return _TOTAL.search(words) is not None and not re.match(r"(all|todos( os| los)?) sa", words)


def is_unknown(label: str) -> bool:
    return _UNKNOWN.search(" ".join(words_of(label))) is not None


def places_that_are_totals(
    name: str, places: list[str], where: HostArray, when: HostArray, counts: HostArray
) -> HostArray:
    """Marks those that are called a total, or that equal a sum of others in every period."""
    called = np.array([is_total(place) for place in places])
    called &= not called.all()
    summed = _sums(~called, where, when, counts)
    for marked, why in ((called, "is a total"), (summed, "is the sum of other places")):
        if marked.any():
            more = f", like {marked.sum() - 1} more" if marked.sum() > 1 else ""
            first = quoted(places[int(marked.argmax())])
            warn(f"{name}: the place {first} {why}, and is left out{more}.")
    totals = called | summed
    cases = np.bincount(where, counts) * ~totals
    largest = int(cases.argmax())
    if np.count_nonzero(cases) > 2:
        own = np.bincount(when, counts * (where == largest))
        rest = np.bincount(when, counts * ~totals[where]) - own
        if own.sum() > 100 and np.abs(own - rest).sum() < 0.02 * own.sum() and (own >= rest).all():
            warn(
                f"{name}: the place {quoted(places[largest])} has nearly the same cases as all the "
                "others together. If it is their total, remove its rows."
            )
    return totals


def _sums(left: HostArray, where: HostArray, when: HostArray, counts: HostArray) -> HostArray:
    """A total of all the others, or a subtotal of those just above or below it in the file.

    Each place's series is reduced to one number by a linear hash, so a sum of series is a sum of
    numbers. Two Poisson counts near c agree with probability about 1 / √(4πc), and a match counts
    only if chance is an unlikely cause.
    """
    factors = np.random.default_rng(0).integers(2**63, size=when.max() + 1, dtype=np.uint64)
    hashes = np.zeros(len(left), np.uint64)
    np.add.at(hashes, where, counts.astype(np.int64).astype(np.uint64) * factors[when])
    surprise = np.bincount(where, np.log1p(4 * np.pi * np.abs(counts)) / 2)
    in_file_order = np.argsort(np.unique(where, return_index=True)[1])
    found = np.zeros(len(left), bool)
    while True:
        order = in_file_order[(left & ~found & (hashes != 0))[in_file_order]]
        own = hashes[order]
        before = np.concatenate([np.zeros(1, np.uint64), np.cumsum(own)])
        of_run = np.isin(before[1:] + own, before) & (own != np.roll(own, -1))
        of_run |= np.isin(before[:-1] - own, before) & (own != np.roll(own, 1))
        new = of_run & (surprise[order] > 14 + np.log(len(left)))
        new |= (own + own == before[-1]) & (surprise[order] > 6) & (len(own) > 2)
        if not new.any():
            return found
        found[order[new]] = True
