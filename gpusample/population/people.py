"""A population: a network, and its people's attributes and traits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusample.arrays import Array
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.population.columns import Attribute, located
from gpusample.population.graph import Graph
from gpusample.population.model import NETWORK, PopulationModel
from gpusample.population.parts import Draft, Network

__all__ = ["Population", "PopulationModel", "build_population"]


@dataclass(frozen=True, eq=False)
class Population:
    """People 0 to size − 1. Arrays are the backend's: CuPy's on `cuda`, and NumPy's otherwise.

    docs/populations.md lists the members that are public.
    """

    network: Network
    traits: Mapping[str, Array]  # a boolean for each node
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    model: PopulationModel | None = None

    def __repr__(self) -> str:
        return (
            f"<Population of {self.size:,} with {self.graph.edge_count:,} ties, "
            f"traits {list(self.traits)}, attributes {list(self.attributes)}>"
        )

    @property
    def graph(self) -> Graph:
        return self.network.graph

    @property
    def backend(self) -> Backend:
        return self.graph.backend

    @property
    def size(self) -> int:
        return self.graph.size

    @property
    def degree(self) -> Array:
        return self.graph.degree

    def prevalence(self, trait: str) -> float:
        return int(self.traits[trait].sum()) / self.size

    def column(self, name: str) -> Attribute:
        """An attribute, or a trait as an attribute with the levels `no` and `yes`."""
        return self.attributes.get(name) or Attribute.of_trait(self.traits[name])

    def realised(self) -> list[dict[str, Any]]:
        """Rows of `quantity`, `asked` and `realised`; None where not asked for, or undefined."""
        from gpusample.population.realised import realised

        return realised(self)

    def to_scipy(self) -> Any:
        """The symmetric adjacency matrix, as a `scipy.sparse.csr_array`."""
        from gpusample.population import convert

        return convert.to_scipy(self)

    def to_networkx(self) -> Any:
        """A `networkx.Graph`, with the attributes and traits."""
        from gpusample.population import convert

        return convert.to_networkx(self)

    def to_igraph(self) -> Any:
        """An `igraph.Graph`, with the attributes and traits."""
        from gpusample.population import convert

        return convert.to_igraph(self)

    def to_cudf(self) -> Any:
        """The edges and the nodes, as two cuDF DataFrames."""
        from gpusample.population import convert

        return convert.to_cudf(self)

    def to_cugraph(self) -> Any:
        """An undirected `cugraph.Graph`."""
        from gpusample.population import convert

        return convert.to_cugraph(self)

    def packed(self, traits: Sequence[str]) -> Array:
        """Trait t in bit t % 8 of byte t // 8 of a node's row: one access reads them all."""
        bits = self.backend.xp.zeros((self.size, -(-len(traits) // 8)), np.uint8)
        for place, name in enumerate(traits):
            bits[:, place // 8] |= self.traits[name].astype(np.uint8) << (place % 8)
        return bits


def build_population(
    model: PopulationModel, backend: Backend, seed: int, network: Network | None = None
) -> Population:
    """`network` is one already built from this seed by a model of the same identity."""
    draft = Draft(backend, getattr(model.network, "size", 0))
    for place in model.build_order():
        name = place.partition(".")[2]
        with located(place):
            if place == NETWORK:
                draft.take(network or _build_network(model, draft, seed))
            elif name in model.traits:
                draft.traits[name] = model.traits[name].mark(draft, derive_key(seed, "trait", name))
            else:
                key = derive_key(seed, "attribute", model.stream_name(name))
                draft.attributes[name] = model.attributes[name].draw(draft, key)
        if place == f"attributes.{name}" and model.attributes[name].kind().levels is None:
            model.check_parts(draft.attributes)
    assert draft.network
    traits = {name: draft.traits[name] for name in model.traits}
    attributes = {name: draft.attributes[name] for name in model.attributes}
    return Population(draft.network, traits, attributes, model)


def _build_network(model: PopulationModel, draft: Draft, seed: int) -> Network:
    columns = {name: draft.column(name) for name in model.network.needs()}
    return model.network.build(draft.backend, derive_key(seed, "network"), columns)
