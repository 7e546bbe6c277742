"""Attribute models: what people are, such as their age or class, as against what is estimated."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gpusample.arrays import HostArray
from gpusample.io.keys import ReadingKeys, flags_as_keys
from gpusample.population.columns import (
    MOST_LEVELS,
    Attribute,
    Catalogue,
    Kind,
    check_by_level,
    in_level_order,
    level_key,
    totals,
)
from gpusample.population.draws import apportion, deal, deal_by_group, draw_by_group, draw_indices
from gpusample.population.parts import Draft, Part
from gpusample.population.traits.communities import Communities
from gpusample.population.values import Label, OneOrByLevel, Weights, check_by, in_words, percent
from gpusample.schema import DataFile, Items

GRID = 16_384  # values of a numeric attribute that has no step
MOST_STEPS = 1_000_000

Number = Annotated[float, Field(ge=-1e15, le=1e15)]
Spread = Annotated[float, Field(ge=1e-9, le=1e15)]


class Categorical(Part):
    """Levels in exactly the given shares, of everyone or of each group."""

    model: Literal["categorical"]
    levels: Items[Label] = Field(min_length=1)
    shares: OneOrByLevel[Weights]
    by: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_by(self.by, shares=self.shares)
        if len(self.levels) > MOST_LEVELS:
            raise ValueError(f"there may be at most {MOST_LEVELS} levels. Group them.")
        folded = list(map(level_key, self.levels))
        if twice := [level for level in self.levels if folded.count(level_key(level)) > 1]:
            raise ValueError(f"the level '{twice[0]}' is listed twice. Remove one.")
        for row in self.shares.values() if isinstance(self.shares, dict) else [self.shares]:
            if len(row) != len(self.levels):
                raise ValueError(
                    f"there are {len(self.levels)} levels and {len(row)} shares. Give a share for "
                    "each level."
                )
        return self

    def needs(self) -> tuple[str, ...]:
        return (self.by,) if self.by else ()

    def kind(self) -> Kind:
        if isinstance(self.shares, dict):
            return Kind(levels=self.levels)
        total = math.fsum(self.shares)
        return Kind(levels=self.levels, shares=tuple(share / total for share in self.shares))

    def check(self, catalogue: Catalogue) -> None:
        if self.by and isinstance(self.shares, dict):
            check_by_level(self.shares, self.by, catalogue)

    def draw(self, draft: Draft, key: int) -> Attribute:
        if not isinstance(self.shares, dict):
            codes = deal(draft.backend, key, apportion(draft.size, self.shares))
            return Attribute(codes, self.levels)
        assert self.by
        group = draft.column(self.by)
        shares = in_level_order(self.shares, self.by, group.labels)
        counts = np.array(list(map(apportion, totals(draft.backend, group), shares)))
        return Attribute(deal_by_group(draft.backend, key, group.codes, counts), self.levels)

    def describe(self) -> str:
        if (shares := self.kind().shares) is None:
            return f"The levels are {in_words(self.levels)}, in shares that depend on {self.by}."
        parts = (f"{level} ({percent(s)})" for level, s in zip(self.levels, shares, strict=True))
        return f"The levels are {in_words(parts)}."


class Numeric(Part):
    """Independent draws, on a grid of values between `min` and `max`.

    A normal is cut off at both. A gamma begins at `min`, or at 0, and is cut off at `max`.
    """

    model: Literal["numeric"]
    distribution: Literal["normal", "gamma", "uniform"] = "normal"
    mean: OneOrByLevel[Number] | None = None
    sd: OneOrByLevel[Spread] | None = None
    min: Number | None = None
    max: Number | None = None
    step: Spread | None = None
    by: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.distribution == "uniform":
            if None in (self.min, self.max) or (self.mean, self.sd) != (None, None):
                raise ValueError("a uniform distribution takes min and max, and no mean or sd.")
        elif self.mean is None or self.sd is None:
            raise ValueError(f"a {self.distribution} distribution needs a mean and an sd.")
        check_by(self.by, mean=self.mean, sd=self.sd)
        least, most = self._limits()
        if not least < most:
            raise ValueError(f"max must be above {least:g}, where the distribution begins.")
        for mean in _entries(self.mean):
            if not least <= mean <= most or (mean == least and self.distribution == "gamma"):
                raise ValueError(f"the mean of {mean:g} must lie between {least:g} and {most:g}.")
        self._grid()
        return self

    def needs(self) -> tuple[str, ...]:
        return (self.by,) if self.by else ()

    def kind(self) -> Kind:
        return Kind(numeric=True)

    def check(self, catalogue: Catalogue) -> None:
        for table in (self.mean, self.sd):
            if self.by and isinstance(table, dict):
                check_by_level(table, self.by, catalogue)

    def draw(self, draft: Draft, key: int) -> Attribute:
        values, edges = self._grid()
        if self.by is None:
            mass = self._mass(edges, *_entries(self.mean), *_entries(self.sd))
            return Attribute(draw_indices(draft.backend, key, draft.size, mass), values=values)
        group = draft.column(self.by)
        means, sds = (
            in_level_order(given, self.by, group.labels)
            if isinstance(given, dict)
            else _entries(given) * len(group.labels)
            for given in (self.mean, self.sd)
        )
        masses = [self._mass(edges, mean, sd) for mean, sd in zip(means, sds, strict=True)]
        return Attribute(draw_by_group(draft.backend, key, group.codes, masses), values=values)

    def describe(self) -> str:
        words = [f"A {self.distribution} distribution"]
        for name, given in (("mean", self.mean), ("SD", self.sd)):
            if isinstance(given, dict):
                each = (f"{value:g} where {self.by} is {level}" for level, value in given.items())
                words.append(f"{name} {in_words(each)}")
            elif given is not None:
                words.append(f"{name} {given:g}")
        limits = {"from": self.min, "up to": self.max, "in steps of": self.step}
        words += [f"{text} {value:g}" for text, value in limits.items() if value is not None]
        return ", ".join(words) + "."

    def _limits(self) -> tuple[float, float]:
        least = 0 if self.distribution == "gamma" else -math.inf
        return least if self.min is None else self.min, math.inf if self.max is None else self.max

    def _grid(self) -> tuple[HostArray, HostArray]:
        """The values, and the edges of the cells that round to them."""
        least, most = self._limits()
        if means := _entries(self.mean):
            sd = max(_entries(self.sd))
            skew = 20 * sd**2 / (min(means) - least) if self.distribution == "gamma" else 0
            least, most = max(least, min(means) - 7 * sd), min(most, max(means) + 7 * sd + skew)
        if self.step is None:
            edges = np.linspace(least, most, GRID + 1)
            return (edges[:-1] + edges[1:]) / 2, edges
        first, last = math.ceil(least / self.step - 1e-9), math.floor(most / self.step + 1e-9)
        if not 0 < last - first < MOST_STEPS:
            raise ValueError(
                f"a step of {self.step:g} gives {last - first + 1} values between {least:g} and "
                f"{most:g}. Choose one that gives from 2 to {MOST_STEPS:,}."
            )
        steps = np.arange(first, last + 2.0)
        return steps[:-1] * self.step, (steps - 0.5) * self.step

    def _mass(self, edges: HostArray, mean: float = 0, sd: float = 0) -> HostArray:
        from scipy.special import gammainc, ndtr

        if self.distribution == "uniform":
            return np.ones(len(edges) - 1)
        if self.distribution == "normal":
            return np.diff(ndtr((edges - mean) / sd))
        start = self._limits()[0]
        scale = sd**2 / (mean - start)
        return np.diff(gammainc((mean - start) / scale, (edges - start).clip(0) / scale))


def _entries(given: float | Mapping[str, float] | None) -> list[float]:
    return list(given.values()) if isinstance(given, Mapping) else [] if given is None else [given]


class Resampled(Part, ReadingKeys):
    """A column of a table whose rows are drawn with replacement.

    Attributes with the same table and weight take the same rows, which keeps their association.
    """

    model: Literal["resample"]
    file: DataFile
    column: str
    numeric: bool = False
    weight: str | None = None

    @property
    def rows(self) -> object:
        return self.file, self.sheet, self.weight

    def kind(self) -> Kind:
        return Kind(numeric=self.numeric)

    def draw(self, draft: Draft, key: int) -> Attribute:
        from gpusample.population.files.tables import attribute_of, rows_of, weights_of

        with flags_as_keys():
            table = rows_of(self.file, **self.reading)
            column = attribute_of(table, self.column, self.numeric)
            weights = weights_of(table, self.weight)
        rows = draw_indices(draft.backend, key, draft.size, weights)
        return replace(column, codes=draft.backend.asarray(column.codes)[rows])

    def describe(self) -> str:
        weighted = f", in proportion to {self.weight}" if self.weight else ""
        return f"The column {self.column} in rows drawn from {self.file.name}{weighted}."


class ColumnAttribute(Part):
    """A column of the node file."""

    model: Literal["column"]
    column: str
    numeric: bool = False

    needs_network: ClassVar[bool] = True

    def kind(self) -> Kind:
        return Kind(numeric=self.numeric)

    def draw(self, draft: Draft, key: int) -> Attribute:
        from gpusample.population.files.tables import attribute_of

        with flags_as_keys():
            column = attribute_of(draft.nodes, self.column, self.numeric)
        return replace(column, codes=draft.of_nodes(column.codes))

    def describe(self) -> str:
        return f"The column {self.column} of the node file."


AttributeModel = Annotated[
    Categorical | Numeric | Resampled | ColumnAttribute | Communities, Field(discriminator="model")
]
