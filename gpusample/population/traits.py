"""Trait models: who has HIV, or belongs to a group. Each marks round(prevalence × size) people."""

import warnings
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gpusample.arrays import Array
from gpusample.errors import DataWarning, InputError, suggest
from gpusample.population.draws import choose
from gpusample.population.networks import Network
from gpusample.schema import Probability, Section


class RandomTrait(Section):
    """A simple random sample."""

    model: Literal["random"]
    prevalence: Probability

    def mark(self, network: Network, key: int) -> Array:
        graph = network.graph
        return choose(graph.backend, key, graph.size, round(self.prevalence * graph.size))


class DegreeTrait(Section):
    """A sample without replacement, in proportion to degree."""

    model: Literal["degree"]
    prevalence: Probability

    def mark(self, network: Network, key: int) -> Array:
        graph = network.graph
        count, connected = round(self.prevalence * graph.size), int((graph.degree > 0).sum())
        if count > connected:
            raise InputError(
                f"{count} people are to be chosen by degree, but only {connected} have a tie. "
                "Lower the prevalence."
            )
        return choose(graph.backend, key, graph.size, count, graph.degree)


class ColumnTrait(Section):
    """Those who have `value` in a column of the node file."""

    model: Literal["column"]
    column: str
    value: str | bool | int | float

    def mark(self, network: Network, key: int) -> Array:
        import pyarrow.compute as pc

        if network.nodes is None:
            raise InputError("a column needs a node file. Give one with `nodes` under [network].")
        labels = network.nodes.labels(self.column)
        wanted = (
            self.value.strip()
            if isinstance(self.value, str)
            else str(self.value).removesuffix(".0")
        )
        marked = np.asarray(pc.equal(pc.utf8_lower(labels), wanted.lower()).fill_null(False))
        place = f"column '{self.column}' of {network.nodes.name}"
        if not marked.any():
            present = pc.unique(labels).drop_null()[:1000].to_pylist()
            raise InputError(f"nobody has '{wanted}' in {place}. {suggest(wanted, present)}")
        if labels.null_count:
            message = (
                f"{labels.null_count} cells in {place} are empty, and count as not '{wanted}'."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        return network.graph.backend.asarray(marked)


TraitModel = Annotated[RandomTrait | DegreeTrait | ColumnTrait, Field(discriminator="model")]
