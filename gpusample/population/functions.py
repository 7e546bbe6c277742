"""Networks and traits that a user's function makes."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import Field, JsonValue

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.errors import InputError, suggest
from gpusample.plugins import registry
from gpusample.population.columns import TRAIT_LEVELS, Catalogue, Columns
from gpusample.population.graph import simplify, stubs_of_edges
from gpusample.population.parts import NETWORK, Draft, Network, NetworkPart, Part
from gpusample.schema import Count, DistinctItems

USUAL_DEGREE = 10  # for the estimate of memory, since only the function knows better


class Given:
    """The people, as a user's function sees them. Every array is its own copy, on the host."""

    def __init__(self, draft: Draft, uses: Collection[str]) -> None:
        self._draft, self._uses, self.size = draft, uses, draft.size

    def _need(self, name: str) -> None:
        if name not in self._uses:
            raise InputError(
                f"the function reads '{name}', which must exist first. Add it to uses."
            )

    def __getitem__(self, name: str) -> HostArray:
        self._need(name)
        to_host = self._draft.backend.to_host
        if name in self._draft.traits:
            return to_host(self._draft.traits[name]).copy()
        column = self._draft.attributes[name]
        values = np.array(column.labels) if column.values is None else column.values
        return values[to_host(column.codes)]

    @property
    def degree(self) -> HostArray:
        self._need(NETWORK)
        return self._draft.backend.to_host(self._draft.graph.degree).copy()

    @cached_property
    def adjacency(self) -> Any:
        """The ties, as a symmetric `scipy.sparse.csr_array` of ones."""
        from scipy.sparse import csr_array

        self._need(NETWORK)
        graph, to_host = self._draft.graph, self._draft.backend.to_host
        rows = np.ones(len(graph.neighbours)), to_host(graph.neighbours), to_host(graph.offsets)
        return csr_array(rows, (self.size, self.size), copy=True)


class FromFunction(Part):
    """A study writes `model = "NAME"` and the function's arguments, which `as_function` sorts."""

    model: Literal["function"]
    function: str
    arguments: dict[str, JsonValue] = Field(default_factory=dict)
    uses: DistinctItems[str] = ()  # the attributes, traits and `network` that it reads

    def needs(self) -> tuple[str, ...]:
        return tuple(name for name in self.uses if name != NETWORK)

    def _call(self, kind: str, draft: Draft, key: int) -> Any:
        if (plugin := registry.of_kind(kind).get(self.function)) is None:
            raise InputError(f"there is no model '{self.function}'. {registry.CURE}")
        rng, arguments = np.random.Generator(np.random.Philox(key)), self.model_dump()["arguments"]
        try:
            return plugin.function(rng, Given(draft, self.uses), **arguments)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"{self.function} raised an error:\n{registry.trace(error)}") from None

    def _in_words(self) -> str:
        given = ", ".join(f"{key} = {value}" for key, value in self.arguments.items())
        return f"Made by the function {self.function}{f', with {given}' if given else ''}."


class FunctionNetwork(FromFunction, NetworkPart):
    size: Count

    def expected_degree(self, catalogue: Catalogue) -> float:
        return USUAL_DEGREE

    def _build(self, backend: Backend, seed: int, columns: Columns) -> Network:
        traits = {name: c.codes > 0 for name, c in columns.items() if c.labels is TRAIT_LEVELS}
        draft = Draft(backend, self.size, attributes=dict(columns), traits=traits)
        ends = self._checked(_ends_of(self._call("network_model", draft, seed)))
        stubs = stubs_of_edges(backend, self.size, backend.asarray(ends, np.int32))
        return Network(simplify(backend, stubs))

    def _checked(self, ends: HostArray) -> HostArray:
        if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu" or not len(ends):
            raise InputError(
                f"{self.function} returned {ends.dtype} values in the shape {ends.shape}. Return a "
                "pair of whole numbers for each tie, a SciPy sparse matrix, or a NetworkX or "
                "igraph graph whose nodes are numbered from 0."
            )
        if (outside := ends[(ends < 0) | (ends >= self.size)]).size:
            raise InputError(
                f"{self.function} returned a tie to person {outside[0]}. Number the people from 0 "
                f"to {self.size - 1}, or change size."
            )
        return ends

    def _describe(self) -> str:
        return f"{self.size:,} people. {self._in_words()}"


def _ends_of(made: Any) -> HostArray:
    if hasattr(made, "tocsr"):
        from scipy.sparse import triu

        tied = made.tocsr() != 0
        return np.column_stack(triu(tied + tied.T).nonzero())
    if hasattr(made, "get_edgelist"):
        made = made.get_edgelist()
    elif hasattr(made, "edges"):
        made = list(made.edges())
    try:
        return np.asarray(made)
    except ValueError:  # ragged
        return np.array(None)


class FunctionTrait(FromFunction):
    uses: DistinctItems[str] = (NETWORK,)

    @property
    def needs_network(self) -> bool:  # type: ignore[override]
        return NETWORK in self.uses

    def mark(self, draft: Draft, key: int) -> Array:
        marked = np.asarray(self._call("trait_model", draft, key))
        if marked.shape != (draft.size,) or not np.isin(marked, (0, 1)).all():
            raise InputError(
                f"{self.function} returned {marked.dtype} values in the shape {marked.shape}. "
                f"Return true or false for each of the {draft.size:,} people."
            )
        return draft.backend.asarray(marked != 0)

    def describe(self) -> str:
        return self._in_words()


def as_function(
    kind: str, section: type[FromFunction], built_in: Collection[str]
) -> Callable[[Any], Any]:
    """A validator that takes a `model` which is not built in for the name of a user's function."""
    own = section.model_fields.keys() - FromFunction.model_fields.keys() | {"uses"}

    def sort(keys: Any) -> Any:
        name = keys.get("model") if isinstance(keys, Mapping) else None
        if not isinstance(name, str) or name in built_in:
            return keys
        known = registry.of_kind(kind)
        if name not in known:
            offered = [n for n in (*built_in, *known) if n not in INTERNAL]
            raise ValueError(
                f"there is no model '{name}'. {suggest(name, offered)} {registry.CURE}"
            )
        arguments = {key: value for key, value in keys.items() if key not in {*own, "model"}}
        try:
            inspect.signature(known[name].function).bind(None, None, **arguments)
        except TypeError as error:
            raise ValueError(
                f"{name} must take a generator, the people, and the keys of this section, but: "
                f"{error}. Correct the keys or the function."
            ) from None
        kept = {key: value for key, value in keys.items() if key in own}
        return kept | dict(model="function", function=name, arguments=arguments)

    return sort


INTERNAL = ("function", "files")  # how such sections are stored; nobody needs to write them
