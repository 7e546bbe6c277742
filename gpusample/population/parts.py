"""What the models of a network, an attribute and a trait have in common."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from gpusample.arrays import Array
from gpusample.backends import Backend
from gpusample.errors import InputError
from gpusample.population.columns import Attribute, Catalogue
from gpusample.population.graph import Graph
from gpusample.schema import Section

if TYPE_CHECKING:
    import pyarrow as pa

    from gpusample.io.table import Table


class Part(Section):
    """A section of a study file that knows how to build its part of a population."""

    needs_network: ClassVar[bool] = False

    def needs(self) -> tuple[str, ...]:
        """The attributes and traits that must exist first."""
        return ()

    def check(self, catalogue: Catalogue) -> None:
        """Refuse what cannot work with the attributes and traits, as far as they are known."""

    @abstractmethod
    def describe(self) -> str:
        """A sentence or two in plain words."""


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph
    ids: "pa.Array | None" = None  # of each node, in the user's files
    nodes: "Table | None" = None  # the user's node file, a row for each node
    # What the model aimed at: the mean degree, that of each level of the groups on which degree
    # depends, and the assortativity of those on which ties depend.
    mean_degree: float | None = None
    level_degrees: dict[str, list[float]] = field(default_factory=dict)
    assortativity: dict[str, float] = field(default_factory=dict)


@dataclass(eq=False)
class Draft:
    """A population while it is being built. A part finds here whatever it said it needs."""

    backend: Backend
    size: int
    network: Network | None = None
    attributes: dict[str, Attribute] = field(default_factory=dict)
    traits: dict[str, Array] = field(default_factory=dict)

    def column(self, name: str) -> Attribute:
        return self.attributes.get(name) or Attribute.of_trait(self.traits[name])

    @property
    def graph(self) -> Graph:
        assert self.network
        return self.network.graph

    @property
    def nodes(self) -> "Table":
        if self.network is None or self.network.nodes is None:
            raise InputError(NO_NODE_FILE)
        return self.network.nodes


NO_NODE_FILE = "a column needs a node file. Give one with `nodes` under [network]."
