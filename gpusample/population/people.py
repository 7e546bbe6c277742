"""A population: a network, and its people's traits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from gpusample.arrays import Array
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.population.graph import Graph
from gpusample.population.networks import Network, NetworkModel
from gpusample.population.traits import TraitModel
from gpusample.schema import Section


class PopulationModel(Section):
    """The sections of a study that say who is there to be surveyed."""

    network: NetworkModel
    traits: dict[str, TraitModel] = Field(default_factory=dict)

    @property
    def size(self) -> int | None:
        """None until a file has been read."""
        return getattr(self.network, "size", None)

    def network_identity(self) -> str:
        """Equal for two models that build the same network from the same seed."""
        return self.network.model_dump_json()


@dataclass(frozen=True, eq=False)
class Population:
    network: Network
    traits: Mapping[str, Array]  # a boolean for each node

    @property
    def graph(self) -> Graph:
        return self.network.graph

    @property
    def backend(self) -> Backend:
        return self.graph.backend

    @property
    def size(self) -> int:
        return self.graph.size

    def prevalence(self, trait: str) -> float:
        return int(self.traits[trait].sum()) / self.size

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
    network = network or model.network.build(backend, derive_key(seed, "network"))
    traits = {}
    for name, trait in model.traits.items():
        try:
            traits[name] = trait.mark(network, derive_key(seed, "trait", name))
        except InputError as error:
            raise InputError(f"traits.{name}: {error}") from error
    return Population(network, traits)
