"""The memory that a population takes, known before it is built."""

from typing import NamedTuple

from gpusample.population.columns import located
from gpusample.population.model import NETWORK, PopulationModel
from gpusample.population.networks.from_file import FromFile


class Memory(NamedTuple):
    peak: int  # bytes, while the population is being built
    resident: int  # bytes, once it is


def memory_bytes(model: PopulationModel) -> Memory:
    """An estimate for the `cpu` and `cuda` backends, from the model or its files' sizes."""
    if isinstance(model.network, FromFile):
        edges, reading = model.network.guess_size()
        size, stubs = edges / 5, 2.0 * edges
    else:
        with located(NETWORK):
            degree = model.network.expected_degree(model.catalogue())
        size, stubs, reading = model.network.size, model.network.size * degree, 0
    graph = 4 * stubs + 12 * size
    columns = (4 * len(model.attributes) + len(model.traits)) * size
    # The rows exist twice while they are compacted. Choosing a trait takes up to four arrays
    # of doubles, and a trait that shapes the network is held as codes meanwhile.
    building = max(reading, 4 * stubs + (8 + 4 * len(model.network.needs())) * size, 34 * size)
    if model.network.largest_component:
        building = max(building, 8 * stubs + 40 * size)
    return Memory(int(graph + columns + building), int(graph + columns))
