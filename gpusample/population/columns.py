"""Attributes and traits as the models see them: a code for each person, and what codes mean."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias, TypeVar

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.errors import InputError, suggest

T = TypeVar("T")

TRAIT_LEVELS = ("no", "yes")
MOST_LEVELS = 1024


@dataclass(frozen=True, eq=False)
class Attribute:
    """Person v's level is `labels[codes[v]]`, or if numeric their value is `values[codes[v]]`."""

    codes: Array  # int32
    labels: tuple[str, ...] = ()
    values: HostArray | None = None  # ascending

    @classmethod
    def of_trait(cls, marked: Array) -> "Attribute":
        return cls(marked.astype(np.int32), TRAIT_LEVELS)

    @property
    def code_count(self) -> int:
        return len(self.labels if self.values is None else self.values)


@dataclass(frozen=True)
class Kind:
    """What is known of an attribute or trait before anyone has it."""

    numeric: bool = False
    levels: tuple[str, ...] | None = None  # None until a file has been read
    shares: tuple[float, ...] | None = None  # of the levels, where the study states them


Catalogue: TypeAlias = Mapping[str, Kind]
Columns: TypeAlias = Mapping[str, Attribute]
Effect: TypeAlias = float | Mapping[str, float]


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts the study's key in front of the message of a mistake."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def levels_of(catalogue: Catalogue, name: str) -> tuple[str, ...] | None:
    if catalogue[name].numeric:
        raise InputError(f"'{name}' is numeric. Name a categorical attribute or a trait.")
    return catalogue[name].levels


@lru_cache(4 * MOST_LEVELS)
def level_key(level: str) -> str:
    """Equal for spellings that differ only in letter case, spacing or the form of a character."""
    return " ".join(unicodedata.normalize("NFKC", level).casefold().split())


def level_index(level: str, name: str, levels: Sequence[str]) -> int:
    folded = list(map(level_key, levels))
    if (wanted := level_key(level)) not in folded:
        raise InputError(f"'{name}' has no level '{level}'. {suggest(level, levels)}")
    return folded.index(wanted)


def in_level_order(
    table: Mapping[str, T], name: str, levels: Sequence[str], default: T | None = None
) -> list[T]:
    """A study's table by level, as a list. Without a default, it must have every level."""
    given = {level_index(level, name, levels): value for level, value in table.items()}
    if len(given) < len(table):
        raise InputError(f"a level of '{name}' is given twice. Remove one.")
    ordered = []
    for index, level in enumerate(levels):
        if (value := given.get(index, default)) is None:
            raise InputError(f"the level '{level}' of '{name}' has no entry. Add one.")
        ordered.append(value)
    return ordered


def check_by_level(table: Mapping[str, object], name: str, catalogue: Catalogue) -> None:
    if levels := levels_of(catalogue, name):
        in_level_order(table, name, levels)


def effects_by_level(
    effect: Effect, name: str, levels: Sequence[str], neutral: float
) -> list[float]:
    """A lone number is the effect of having a trait. Levels that a table leaves out have none."""
    if isinstance(effect, Mapping):
        return in_level_order(effect, name, levels, neutral)
    if tuple(levels) != TRAIT_LEVELS:
        raise InputError(
            f"'{name}' is categorical, so it needs a table of levels, such as "
            f'{{ "{levels[-1]}" = {effect:g} }}.'
        )
    return [neutral, effect]


def totals(backend: Backend, column: Attribute, weight: Array | None = None) -> HostArray:
    """People with each code, or the sum of their weights, which is exact for whole numbers."""
    return backend.to_host(backend.xp.bincount(column.codes, weight, column.code_count))


def members_in_order(backend: Backend, codes: Array) -> Array:
    """The people with code 0, then those with code 1, and so on, for at most MOST_LEVELS codes."""
    return backend.xp.argsort(codes.astype(np.uint16), kind="stable").astype(np.int32)
