"""Connected components."""

import numpy as np

from gpusample.arrays import Array
from gpusample.population import rapids, ties
from gpusample.population.graph import Graph, offsets_of


def component_labels(graph: Graph) -> Array:
    """A number below the graph's size for each node, the same for those whom a path joins."""
    found = rapids.attempt_on(graph, lambda: rapids.component_labels(graph, ties.to_cugraph(graph)))
    if found is not None:
        return found
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    backend = graph.backend
    offsets, neighbours = backend.to_host(graph.offsets), backend.to_host(graph.neighbours)
    if len(neighbours) < 2**31:  # or SciPy widens the neighbours to match
        offsets = offsets.astype(np.int32)
    weights = np.ones(len(neighbours))
    matrix = csr_array((weights, neighbours, offsets), (graph.size, graph.size))
    # A hub is nearly always in the giant component, and a breadth-first search of that waits on
    # memory far less than the depth-first one that labels components.
    hub = int(np.diff(offsets).argmax())
    labels = np.ones(graph.size, np.int32)
    labels[breadth_first_order(matrix, hub, return_predecessors=False)] = 0
    if len(rest := np.flatnonzero(labels)):
        labels[rest] += connected_components(matrix[rest][:, rest], directed=False)[1]
    return backend.asarray(labels)


def largest_component(graph: Graph) -> tuple[Array, Graph]:
    """The nodes of the largest component in order, and the graph whose node i is the ith of them.

    Of several equally large, it is the one that has the lowest node.
    """
    backend, xp = graph.backend, graph.backend.xp
    labels = component_labels(graph)
    sizes = xp.bincount(labels)[labels]
    inside = labels == labels[xp.argmax(sizes)]
    kept = xp.flatnonzero(inside)
    del labels, sizes
    if len(kept) == graph.size:
        return kept, graph
    offsets = offsets_of(backend, graph.degree[kept])
    neighbours = xp.empty(int(offsets[-1]), np.int32)
    rows = dict(starts=graph.offsets[kept], stubs=graph.neighbours)
    backend.launch("compact_rows", len(kept), **rows, offsets=offsets, neighbours=neighbours)
    renumbered = xp.cumsum(inside, dtype=np.int32) - 1  # it keeps order, so rows stay sorted
    return kept, Graph(
        backend, offsets, renumbered[neighbours], graph.loops_dropped, graph.repeats_dropped
    )
