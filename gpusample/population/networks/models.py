"""Network models. Each is a section of a study file that knows how to build itself."""

import math
from abc import abstractmethod
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.population.columns import (
    TRAIT_LEVELS,
    Attribute,
    Catalogue,
    Columns,
    levels_of,
    located,
    members_in_order,
    totals,
)
from gpusample.population.draws import bounds_of, poisson_count
from gpusample.population.graph import Graph, simplify, stubs_of_edges
from gpusample.population.networks import mixing
from gpusample.population.networks.ratios import affinity_of_ratios
from gpusample.population.parts import Network, NetworkPart
from gpusample.population.values import Affinity, Size, Weight, level_matrix, percent
from gpusample.schema import Positive, Probability


class _FromEdges(NetworkPart):
    """A model that draws a list of edges, of which loops and repeats are then dropped."""

    size: Size
    mean_degree: Positive

    @model_validator(mode="after")
    def _not_complete(self) -> Self:
        if self.mean_degree >= self.size - 1:
            raise ValueError(f"mean_degree must be below size - 1, which is {self.size - 1}.")
        return self

    def expected_degree(self, catalogue: Catalogue | None = None) -> float:
        return self.mean_degree

    def _build(self, backend: Backend, seed: int, columns: Columns) -> Network:
        return Network(self._graph(backend, seed, columns), mean_degree=self.mean_degree)

    def _graph(self, backend: Backend, seed: int, columns: Columns) -> Graph:
        # In one expression, so that the edges are freed before the graph is allocated.
        return simplify(
            backend, stubs_of_edges(backend, self.size, self._ends(backend, seed, columns))
        )

    @abstractmethod
    def _ends(self, backend: Backend, seed: int, columns: Columns) -> Array: ...


class ErdosRenyi(_FromEdges):
    """G(n, p) with p = mean_degree / (size − 1)."""

    model: Literal["erdos_renyi"]

    def _describe(self) -> str:
        return (
            f"{self.size:,} people with {self.mean_degree:g} ties on average. Every pair is "
            "equally likely to be tied (Erdős–Rényi)."
        )

    def _ends(self, backend: Backend, seed: int, columns: Columns) -> Array:
        # A pair that is hit a Poisson(rate) number of times is tied with probability p.
        rate = -math.log1p(-self.mean_degree / (self.size - 1))
        edges = poisson_count(derive_key(seed, "edge count"), rate * self.size**2 / 2)
        ends = backend.xp.empty((edges, 2), np.int32)
        key = derive_key(seed, "edges")
        backend.launch("random_edges", edges, key=key, nodes=self.size, ends=ends)
        return ends


class StochasticBlocks(_FromEdges):
    """Each pair is tied independently, with a probability in proportion to its groups' affinity."""

    model: Literal["stochastic_blocks"]
    by: str
    affinity: Affinity | None = None
    homophily_ratio: Weight | None = None
    activity_ratio: Positive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        ratios = (self.homophily_ratio is not None) + (self.activity_ratio is not None)
        if ratios != (2 if self.affinity is None else 0):
            raise ValueError("give either affinity, or homophily_ratio and activity_ratio.")
        return self

    def needs(self) -> tuple[str, ...]:
        return (self.by,)

    def check(self, catalogue: Catalogue) -> None:
        levels = levels_of(catalogue, self.by)
        if self.affinity is None and levels != TRAIT_LEVELS:
            raise InputError(f"the ratios are for a trait, and '{self.by}' is not. Give affinity.")
        if levels and self.affinity is not None:
            with located("affinity"):
                level_matrix(self.affinity, self.by, levels)

    def _build(self, backend: Backend, seed: int, columns: Columns) -> Network:
        people, chance, pairs = self._blocks(backend, columns[self.by])
        return Network(
            self._graph(backend, seed, columns),
            mean_degree=self.mean_degree,
            level_degrees={self.by: ((chance * pairs).sum(axis=1) / people.clip(1)).tolist()},
            assortativity={self.by: mixing.assortativity(chance * pairs)},
        )

    def _describe(self) -> str:
        text = f"{self.size:,} people with {self.mean_degree:g} ties on average, in blocks by "
        if self.affinity is None:
            return (
                f"{text}{self.by}. Those who have it have {self.activity_ratio:g} times as many "
                f"ties, and a tie between two of them is {self.homophily_ratio:g} times as likely "
                "as a mixed one."
            )
        if isinstance(self.affinity, tuple):
            return f"{text}{self.by}. A table gives the chance of a tie between every two blocks."
        return f"{text}{self.by}. A tie is {self.affinity:g} times as likely within a block."

    def _blocks(self, backend: Backend, group: Attribute) -> tuple[HostArray, ...]:
        """The size of each group, and for every two the chance of a tie and the ordered pairs."""
        people = totals(backend, group)
        pairs = (np.outer(people, people) - np.diag(people)).astype(np.float64)
        if self.affinity is None:
            assert self.homophily_ratio is not None and self.activity_ratio is not None
            affinity = affinity_of_ratios(
                self.by, people, self.homophily_ratio, self.activity_ratio
            )
        else:
            affinity = level_matrix(self.affinity, self.by, group.labels) * (pairs > 0)
        if not affinity.any():
            raise InputError("the affinity is 0 for every pair of people. Raise some of it.")
        chance = affinity * (self.mean_degree * self.size / (affinity * pairs).sum())
        if chance.max() >= 1:
            one, other = (group.labels[i] for i in divmod(int(chance.argmax()), len(people)))
            raise InputError(
                f"the affinity cannot be realised. For this mean_degree, a tie between {self.by} = "
                f"{one} and {other} would need a probability of {chance.max():.3g}, and it must "
                "be below 1. Lower mean_degree, or even out the affinity."
            )
        return people, chance, pairs

    def _ends(self, backend: Backend, seed: int, columns: Columns) -> Array:
        people, chance, _ = self._blocks(backend, columns[self.by])
        means = -np.log1p(-chance) * np.outer(people, people) / (1 + np.eye(len(people)))
        groups = np.argwhere(np.triu(means))
        edges = [
            poisson_count(derive_key(seed, "edge count", a, b), means[a, b]) for a, b in groups
        ]
        ends = backend.xp.empty((sum(edges), 2), np.int32)
        backend.launch(
            "block_edges",
            len(ends),
            key=derive_key(seed, "edges"),
            members=members_in_order(backend, columns[self.by].codes),
            group_bounds=backend.asarray(bounds_of(people)),
            blocks=len(groups),
            block_bounds=backend.asarray(bounds_of(edges)),
            groups=backend.asarray(groups, np.int32),
            ends=ends,
        )
        return ends


class _HalfEach(_FromEdges):
    """A model in which each person makes half of the mean degree's ties."""

    @model_validator(mode="after")
    def _even(self) -> Self:
        if self.mean_degree % 2:
            raise ValueError(
                "mean_degree must be an even number, because each person makes half as many ties."
            )
        return self

    @property
    def ties(self) -> int:
        return int(self.mean_degree) // 2


class BarabasiAlbert(_HalfEach):
    """m + 1 founders are all tied. Each newcomer picks m earlier people in proportion to degree.

    In a large network P(k) = 2m(m + 1) / (k(k + 1)(k + 2)): Bollobás et al. (2001).
    """

    model: Literal["barabasi_albert"]

    def _describe(self) -> str:
        return (
            f"{self.size:,} people join one by one and make {self.ties} ties each, preferring the "
            "well connected (Barabási–Albert)."
        )

    def _ends(self, backend: Backend, seed: int, columns: Columns) -> Array:
        founding = np.column_stack(np.triu_indices(self.ties + 1, 1))
        later = (self.size - self.ties - 1) * self.ties
        ends = backend.xp.empty((later + len(founding), 2), np.int32)
        ends[later:] = backend.asarray(founding, np.int32)
        key = derive_key(seed, "edges")
        backend.launch("attach_edges", later, key=key, ties=self.ties, ends=ends)
        return ends


class WattsStrogatz(_HalfEach):
    """A ring of people tied to their nearest, with each tie's far end moved with some chance.

    With degree k and chance p, clustering is about 3(k − 2) / (4(k − 1)) × (1 − p)³: Barrat and
    Weigt (2000).
    """

    model: Literal["watts_strogatz"]
    rewiring: Probability

    def _describe(self) -> str:
        return (
            f"{self.size:,} people in a ring are tied to their {self.mean_degree:g} nearest, and "
            f"{percent(self.rewiring)} of the ties are then moved at random (Watts–Strogatz)."
        )

    def _ends(self, backend: Backend, seed: int, columns: Columns) -> Array:
        ends = backend.xp.empty((self.size * self.ties, 2), np.int32)
        ring = dict(nodes=self.size, reach=self.ties, rewiring=self.rewiring)
        backend.launch("ring_edges", self.size, key=derive_key(seed, "edges"), **ring, ends=ends)
        return ends
