"""Network models. Each is a section of a study file that knows how to build itself."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gpusample.arrays import Array
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.population.degrees import Exponential
from gpusample.population.draws import draw_indices, poisson_mass
from gpusample.population.graph import Graph, Stubs, offsets_of, simplify, stubs_of_edges
from gpusample.schema import DataFile, Positive, Section

if TYPE_CHECKING:
    import pyarrow as pa

    from gpusample.io.table import Table

Size = Annotated[int, Field(ge=2, lt=2**31)]


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph
    ids: "pa.Array | None" = None  # of each node, in the user's files
    nodes: "Table | None" = None  # the user's node file, a row for each node


def pair_at_random(backend: Backend, key: int, degree: Array) -> Stubs:
    offsets = offsets_of(backend, degree)
    count = int(offsets[-1])
    stubs = backend.xp.empty(count, np.int32)
    backend.launch("fill_stubs", len(degree), starts=offsets, degree=degree, stubs=stubs)
    backend.launch("pair_stubs", count // 2, key=key, stub_count=count, stubs=stubs)
    return Stubs(offsets[:-1], degree, stubs)


class Configuration(Section):
    """A degree for each person, and stubs paired at random."""

    model: Literal["configuration"]
    size: Size
    degree: Exponential

    def expected_degree(self) -> float:
        mass = self.degree.mass(self.size - 1)
        return float(np.average(np.arange(len(mass)), weights=mass))

    def build(self, backend: Backend, seed: int) -> Network:
        mass = self.degree.mass(self.size - 1)
        degree = draw_indices(backend, derive_key(seed, "degree"), self.size, mass)
        return Network(
            simplify(backend, pair_at_random(backend, derive_key(seed, "stubs"), degree))
        )


class ErdosRenyi(Section):
    """G(n, p) with p = mean_degree / (size - 1)."""

    model: Literal["erdos_renyi"]
    size: Size
    mean_degree: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mean_degree >= self.size - 1:
            raise ValueError(f"mean_degree must be below size - 1, which is {self.size - 1}.")
        return self

    def expected_degree(self) -> float:
        return self.mean_degree

    def build(self, backend: Backend, seed: int) -> Network:
        return Network(simplify(backend, self._stubs(backend, seed)))

    def _stubs(self, backend: Backend, seed: int) -> Stubs:
        # A pair that is hit a Poisson(rate) number of times is tied with probability p.
        rate = -math.log1p(-self.mean_degree / (self.size - 1))
        shares = poisson_mass(rate * self.size / 2)
        edges = int(draw_indices(backend, derive_key(seed, "edge count"), self.size, shares).sum())
        ends = backend.xp.empty((edges, 2), np.int32)
        key = derive_key(seed, "edges")
        backend.launch("random_edges", edges, key=key, nodes=self.size, ends=ends)
        return stubs_of_edges(backend, self.size, ends)


class FromFile(Section):
    """The user's own network."""

    model: Literal["file"]
    edges: DataFile
    nodes: DataFile | None = None
    source: str | None = None
    target: str | None = None
    id: str | None = None

    def build(self, backend: Backend, seed: int) -> Network:
        from gpusample.population.files import read_network

        return Network(
            *read_network(backend, self.edges, self.nodes, self.source, self.target, self.id)
        )


NetworkModel = Annotated[Configuration | ErdosRenyi | FromFile, Field(discriminator="model")]
