"""Joining stubs, of which each person has as many as their degree, into ties."""

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.population.columns import members_in_order
from gpusample.population.draws import bounds_of
from gpusample.population.graph import Stubs, offsets_of


def pair_at_random(backend: Backend, key: int, degree: Array) -> Stubs:
    offsets = offsets_of(backend, degree)
    count = int(offsets[-1])
    stubs = backend.xp.empty(count, np.int32)
    backend.launch("fill_stubs", len(degree), starts=offsets, degree=degree, stubs=stubs)
    backend.launch("pair_stubs", count // 2, key=key, stub_count=count, stubs=stubs)
    return Stubs(offsets[:-1], degree, stubs)


def pair_by_table(
    backend: Backend,
    key: int,
    degree: Array,
    classes: Array,
    class_stubs: HostArray,
    table: HostArray,
) -> Stubs:
    """At random, given that `table[a, b]` stubs of class a meet class b.

    Stubs that the table leaves over stay with their owners, and are dropped as loops are.
    """
    members = members_in_order(backend, classes)
    starts = backend.xp.empty(len(degree), np.int64)
    starts[members] = offsets_of(backend, degree[members])[:-1]
    del members
    stubs = backend.xp.empty(int(class_stubs.sum()), np.int32)
    backend.launch("fill_stubs", len(degree), starts=starts, degree=degree, stubs=stubs)

    one, other = np.nonzero(np.triu(table))
    within = one == other
    edges = table[one, other] // (1 + within)
    run = np.cumsum(table, axis=1) - table
    runs = np.column_stack([run[one, other], run[other, one] + edges * within])
    backend.launch(
        "pair_blocks",
        int(edges.sum()),
        key=key,
        class_bounds=backend.asarray(bounds_of(class_stubs)),
        blocks=len(edges),
        block_bounds=backend.asarray(bounds_of(edges)),
        classes=backend.asarray(np.column_stack([one, other]), np.int32),
        runs=backend.asarray(runs),
        stubs=stubs,
    )
    return Stubs(starts, degree, stubs)
