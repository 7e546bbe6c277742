"""Who is interviewed, and how many of their contacts are in each group."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.ranges import expand, pieces
from gpusample.backends.reference.shuffle import shuffle


def draw_respondents(items: int, k: Arguments) -> None:
    surveys = k.person.reshape(-1, k.sample_size)
    for stratum in np.unique(k.stratum).tolist():
        places = np.flatnonzero(k.stratum == stratum)
        start, stop = k.frame_start[stratum : stratum + 2].tolist()
        for replicate, chosen in enumerate(surveys, k.first):
            item = replicate * k.strata + stratum
            at = start + shuffle(k.key, item, stop - start, np.arange(len(places)))
            chosen[places] = at if k.frame is None else k.frame[at]


def count_contacts(items: int, k: Arguments) -> None:
    for rows in pieces(items, 1 << 10):
        starts = k.offsets[k.person[rows]]
        owner, tie = expand(starts, k.offsets[k.person[rows] + 1] - starts)
        bits = k.membership[:, k.neighbours[tie]]
        for group in range(k.groups):
            member = bits[group // 32] & (1 << group % 32) > 0
            k.count[rows, group] = np.bincount(owner[member], minlength=len(rows))
