"""A network is the same whatever it is written in."""

import networkx as nx
import numpy as np
import pytest

from gpusample.population.files.edges import read_network
from gpusample.population.files.sources import Choices
from tests.population.files.layouts import LAYOUTS, PACKINGS

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")


def random_network(seed):
    """Everybody has a tie, since an edge list cannot hold the others."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(8, 40))
    ties = [(person, rng.integers(1, person)) for person in range(2, size + 1)]
    ties += [tie for tie in rng.integers(1, size + 1, (2 * size, 2)) if tie[0] != tie[1]]
    graph = nx.Graph()
    graph.add_nodes_from(range(1, size + 1))
    for at in rng.permutation(len(ties)):
        graph.add_edge(*map(int, ties[at]), weight=int(rng.integers(1, 4)))
    return graph


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_and_packing_reads_back_the_same(cpu, tmp_path, layout):
    for number, pack in enumerate(PACKINGS):
        written = random_network([number, list(LAYOUTS).index(layout)])
        LAYOUTS[layout](written, path := tmp_path / layout)
        graph, ids, _ = read_network(cpu, pack(path), None, Choices())
        people = sorted(written, key=str)
        assert ids.to_pylist() == list(map(str, people))
        expected = nx.to_scipy_sparse_array(written, people).sorted_indices()
        assert graph.offsets.tolist() == expected.indptr.tolist()
        assert graph.neighbours.tolist() == expected.indices.tolist()
