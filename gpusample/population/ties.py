"""Passes over every tie of a graph."""

import numpy as np

from gpusample.arrays import Array
from gpusample.population import rapids
from gpusample.population.graph import Graph, offsets_of


def edge_list(graph: Graph) -> tuple[Array, Array]:
    """Each tie once, as int32 arrays of its lower and its higher end, in sorted order."""
    backend, xp = graph.backend, graph.backend.xp
    rows = dict(offsets=graph.offsets, neighbours=graph.neighbours)
    higher = xp.empty(graph.size, np.int32)
    backend.launch("count_higher", graph.size, **rows, higher=higher)
    source, target = (xp.empty(graph.edge_count, np.int32) for _ in range(2))
    starts = offsets_of(backend, higher)
    backend.launch("list_ties", graph.size, **rows, starts=starts, source=source, target=target)
    return source, target


def to_cugraph(graph: Graph) -> object:
    return rapids.graph_of_edges(graph.size, *edge_list(graph), graph.backend)


def triangles(graph: Graph) -> Array:
    """For each person, the number of ties among their neighbours."""
    found = rapids.attempt_on(graph, lambda: rapids.triangle_counts(graph, to_cugraph(graph)))
    if found is not None:
        return found
    source, target = edge_list(graph)
    count = graph.backend.xp.zeros(graph.size, np.int64)
    graph.backend.launch(
        "count_triangles",
        len(source),
        offsets=graph.offsets,
        neighbours=graph.neighbours,
        source=source,
        target=target,
        triangles=count,
    )
    return count
