import numpy as np

from gpusample.backends.cases import AWKWARD_SIZES, KEY, Case, Cases, Generator
from gpusample.backends.cases.inputs import graph, starts_of


def draw_respondents(rng: Generator) -> Cases:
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


def count_contacts(rng: Generator) -> Cases:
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
