"""Who is interviewed, and how many of their contacts are in each group."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.reference.core.ranges import expand, pieces
from gpusample.backends.reference.core.shuffle import shuffle
from gpusample.backends.reference.inputs import graph, starts_of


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


def draw_respondents_cases(rng: Generator) -> Cases:
    designs = (([1], [1], 1), ([70_000], [1367], 3), ([40, 0, 3, 90], [11, 0, 3, 19], 4))
    for people, taken, surveys in designs:
        size = sum(taken)
        arguments = dict(
            key=KEY,
            first=7,
            sample_size=size,
            strata=len(people),
            stratum=np.repeat(np.arange(len(people), dtype=np.int32), taken),
            sample_start=starts_of(np.array(taken)).astype(np.int32),
            frame_start=np.cumsum([0, *people], dtype=np.int64),
            frame=rng.permutation(sum(people)).astype(np.int32) if len(people) > 1 else None,
            person=np.zeros(surveys * size, np.int32),
        )
        yield Case(f"{surveys} surveys of {taken}", surveys * size, arguments)


def count_contacts_cases(rng: Generator) -> Cases:
    people = 900
    offsets, neighbours = graph(rng, people, 4000)
    for n, groups in zip(AWKWARD_SIZES, (70, 32, 33, 3), strict=True):
        person = rng.integers(0, people, n, np.int32)
        person[-1], person[0] = people - 1, 0
        membership = rng.integers(0, 2**32, (-(-groups // 32), people), np.uint32)
        arguments = dict(
            offsets=offsets,
            neighbours=neighbours,
            people=people,
            groups=groups,
            membership=membership | np.uint32(2),  # the hub fills this group's byte
            person=person,
            count=np.full((n, groups), -7, np.int32),
        )
        yield Case(f"{n} respondents, {groups} groups", n, arguments)
