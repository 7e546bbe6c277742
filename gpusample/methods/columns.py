"""Respondents' further answers, which are fetched only if an estimator asks for them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.errors import InputError

if TYPE_CHECKING:
    from gpusample.io.table import Table
    from gpusample.population.people import People

T = TypeVar("T")

Labels = Mapping[str, tuple[str, ...]]  # of each column's codes; empty where it holds numbers


class Lazy(Mapping[str, T], Generic[T]):
    """A mapping whose values are made when they are first read."""

    def __init__(self, names: Iterable[str], fetch: Callable[[str], T]) -> None:
        self._names, self._fetch = dict.fromkeys(names), fetch
        self._made: dict[str, T] = {}

    def __getitem__(self, name: str) -> T:
        if name not in self._made:
            if name not in self._names:
                raise KeyError(name)
            self._made[name] = self._fetch(name)
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def mapped(columns: Mapping[str, Any], change: Callable[[Any], T]) -> Mapping[str, T]:
    return Lazy(columns, lambda name: change(columns[name]))


def columns_of_file(table: "Table", rows: HostArray) -> tuple[Mapping[str, HostArray], Labels]:
    """Every column at these rows: numbers with NaN for no answer, or else codes with -1."""

    def read(name: str) -> tuple[HostArray, tuple[str, ...]]:
        try:
            return table.numbers(name)[rows], ()
        except InputError:
            cells = table.labels(name).to_pylist()
        labels = tuple(sorted(set(cells) - {None}))
        code = {label: place for place, label in enumerate(labels)}
        return np.array([code.get(cell, -1) for cell in cells], np.int32)[rows], labels

    both = Lazy(table.columns, read)
    return mapped(both, lambda pair: pair[0]), mapped(both, lambda pair: pair[1])


def columns_of_people(
    people: "People", nodes: Callable[[], Array]
) -> tuple[Mapping[str, Array], Labels]:
    """Every trait and attribute of these nodes: a boolean, a number or a code."""
    who = cache(nodes)

    def read(name: str) -> Array:
        if name in people.traits:
            return people.traits[name][who()]
        attribute = people.attributes[name]
        codes = attribute.codes[who()]
        return (
            codes if attribute.values is None else people.backend.asarray(attribute.values)[codes]
        )

    labels = {name: attribute.labels for name, attribute in people.attributes.items()}
    return Lazy([*people.traits, *people.attributes], read), labels
