"""Trait models: who has HIV, or belongs to a group. Each marks round(prevalence × size) people."""

import math
import warnings
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gpusample.arrays import Array, HostArray
from gpusample.errors import DataWarning, InputError, suggest
from gpusample.io.keys import flags_as_keys
from gpusample.population.columns import (
    Attribute,
    Catalogue,
    check_by_level,
    effects_by_level,
    in_level_order,
    level_index,
    levels_of,
    totals,
)
from gpusample.population.draws import choose, deal_by_group
from gpusample.population.parts import Draft, Part
from gpusample.population.traits.contagion import spread
from gpusample.population.values import (
    Label,
    OneOrByLevel,
    check_by,
    effects_in_words,
    in_words,
    percent,
)
from gpusample.schema import Count, Items, Probability

Coefficient = Annotated[float, Field(ge=-1e9, le=1e9)]

DEGREE = "degree"  # as a predictor, where no attribute or trait has this name


class RandomTrait(Part):
    """A simple random sample, of everyone or of each group."""

    model: Literal["random"]
    prevalence: OneOrByLevel[Probability]
    by: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_by(self.by, prevalence=self.prevalence)
        return self

    def needs(self) -> tuple[str, ...]:
        return (self.by,) if self.by else ()

    def check(self, catalogue: Catalogue) -> None:
        if self.by and isinstance(self.prevalence, dict):
            check_by_level(self.prevalence, self.by, catalogue)

    def mark(self, draft: Draft, key: int) -> Array:
        if not isinstance(self.prevalence, dict):
            return choose(draft.backend, key, draft.size, round(self.prevalence * draft.size))
        assert self.by
        group = draft.column(self.by)
        people = totals(draft.backend, group)
        marked = np.round(people * in_level_order(self.prevalence, self.by, group.labels))
        counts = np.column_stack([marked, people - marked]).astype(np.int64)
        return deal_by_group(draft.backend, key, group.codes, counts) == 0

    def describe(self) -> str:
        if not isinstance(self.prevalence, dict):
            return f"{percent(self.prevalence)} of people have it, chosen at random."
        each = (f"{percent(share)} of {level}" for level, share in self.prevalence.items())
        return f"Chosen at random within each level of {self.by}: {in_words(each)}."


class DegreeTrait(Part):
    """A sample without replacement, in proportion to degree."""

    model: Literal["degree"]
    prevalence: Probability

    needs_network: ClassVar[bool] = True

    def mark(self, draft: Draft, key: int) -> Array:
        graph = draft.graph
        count, connected = round(self.prevalence * graph.size), int((graph.degree > 0).sum())
        if count > connected:
            raise InputError(
                f"{count} people are to be chosen by degree, but only {connected} have a tie. "
                "Lower the prevalence."
            )
        return choose(graph.backend, key, graph.size, count, graph.degree)

    def describe(self) -> str:
        return (
            f"{percent(self.prevalence)} of people have it, chosen in proportion to their number "
            "of ties."
        )


class LogisticTrait(Part):
    """A sample without replacement, in proportion to 1 / (1 + exp(−intercept − Σ βx))."""

    model: Literal["logistic"]
    prevalence: Probability
    coefficients: dict[str, OneOrByLevel[Coefficient]] = Field(min_length=1)
    intercept: float | None = None

    def needs(self) -> tuple[str, ...]:
        return tuple(self.coefficients)

    def check(self, catalogue: Catalogue) -> None:
        for name, effect in self.coefficients.items():
            if name not in catalogue or catalogue[name].numeric:
                if isinstance(effect, dict):
                    raise InputError(f"'{name}' is numeric, so its coefficient is one number.")
            elif levels := catalogue[name].levels:
                effects_by_level(effect, name, levels, 0)

    def mark(self, draft: Draft, key: int) -> Array:
        backend, count = draft.backend, round(self.prevalence * draft.size)
        if count in (0, draft.size):
            return backend.xp.full(draft.size, count > 0)
        # The odds against are a product of factors from the host's tables, because exp differs in
        # its last bit between backends. Centring the terms keeps each factor in range.
        against, centre, reach = backend.xp.ones(draft.size), 0.0, 0.0
        for name in self.coefficients:
            column, term = self._term(draft, name)
            mean = float(np.average(term, weights=totals(backend, column)))
            centre, reach = centre + mean, reach + float(np.abs(term - mean).max())
            self._check_range(reach)
            against *= backend.asarray(np.exp(mean - term))[column.codes]
        if self.intercept is None:
            typical = math.log(self.prevalence / (1 - self.prevalence))
        else:
            typical = self.intercept + centre
        self._check_range(reach + abs(typical))
        return choose(backend, key, draft.size, count, 1 / (1 + against * math.exp(-typical)))

    def describe(self) -> str:
        return (
            f"{percent(self.prevalence)} of people have it, chosen by a logistic model with "
            f"log odds ratios of {effects_in_words(self.coefficients)}."
        )

    def _term(self, draft: Draft, name: str) -> tuple[Attribute, HostArray]:
        """A predictor, and what each of its codes adds to the log-odds."""
        if name in draft.attributes or name in draft.traits:
            column = draft.column(name)
        else:
            degree = draft.graph.degree
            column = Attribute(degree, values=np.arange(int(degree.max()) + 1.0))
        effect = self.coefficients[name]
        if column.values is None:
            return column, np.array(effects_by_level(effect, name, column.labels, 0.0))
        assert not isinstance(effect, dict)
        return column, effect * column.values

    @staticmethod
    def _check_range(log_odds: float) -> None:
        if not log_odds < 690:
            raise InputError(
                f"the log-odds span {log_odds:.3g} or more, which is too far to compute with. "
                "Check that the coefficients are in the units of their attributes."
            )


class ContagionTrait(Part):
    """An outbreak along the network's ties, stopped at the prevalence."""

    model: Literal["contagion"]
    prevalence: Probability
    index_cases: Count = 50
    transmissibility: float = Field(default=0.7, ge=0.01, le=1)

    needs_network: ClassVar[bool] = True

    def mark(self, draft: Draft, key: int) -> Array:
        count = round(self.prevalence * draft.size)
        return spread(draft.graph, key, count, self.index_cases, self.transmissibility)

    def describe(self) -> str:
        return (
            f"It spreads along ties from {self.index_cases:,} random "
            f"case{'s' if self.index_cases > 1 else ''}, with transmissibility "
            f"{self.transmissibility:g}, until {percent(self.prevalence)} of people have it."
        )


class AttributeTrait(Part):
    """Those with one of some levels of an attribute, or with a value in a range."""

    model: Literal["attribute"]
    attribute: str
    levels: Items[Label] | None = None
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if bool(self.levels) == (self.min is not None or self.max is not None):
            raise ValueError("give either `levels`, or `min`, `max` or both.")
        if self.min is not None and self.max is not None and self.max < self.min:
            raise ValueError(f"max is {self.max:g}, which is below min. Raise it.")
        return self

    def needs(self) -> tuple[str, ...]:
        return (self.attribute,)

    def check(self, catalogue: Catalogue) -> None:
        if not self.levels:
            if not catalogue[self.attribute].numeric:
                raise InputError(f"'{self.attribute}' is categorical. Choose among its `levels`.")
        elif known := levels_of(catalogue, self.attribute):
            for level in self.levels:
                level_index(level, self.attribute, known)

    def mark(self, draft: Draft, key: int) -> Array:
        column = draft.column(self.attribute)
        if column.values is None:
            wanted = [level_index(x, self.attribute, column.labels) for x in self.levels or ()]
            marked = np.isin(np.arange(column.code_count), wanted)
        else:
            least = -math.inf if self.min is None else self.min
            nearest = column.values.clip(least, math.inf if self.max is None else self.max)
            marked = np.isclose(nearest, column.values, 1e-12, 0)  # three steps of 0.1 are 0.3
        return draft.backend.asarray(marked)[column.codes]

    def describe(self) -> str:
        if self.levels:
            return f"Those whose {self.attribute} is among {in_words(self.levels)}."
        limits = {"at least": self.min, "at most": self.max}
        words = (f"{text} {value:g}" for text, value in limits.items() if value is not None)
        return f"Those whose {self.attribute} is {in_words(words)}."


class ColumnTrait(Part):
    """Those who have `value` in a column of the node file."""

    model: Literal["column"]
    column: str
    value: str | bool | int | float

    needs_network: ClassVar[bool] = True

    def mark(self, draft: Draft, key: int) -> Array:
        import pyarrow.compute as pc

        from gpusample.io.arrow import from_strings, to_numpy

        with flags_as_keys():
            labels = draft.nodes.labels(self.column)
        wanted = (
            self.value.strip()
            if isinstance(self.value, str)
            else str(self.value).removesuffix(".0")
        )
        marked = to_numpy(pc.is_in(pc.utf8_lower(labels), from_strings([wanted.lower()])), bool)
        place = f"column '{self.column}' of {draft.nodes.name}"
        if not marked.any():
            present = pc.unique(labels).drop_null()[:1000].to_pylist()
            raise InputError(f"nobody has '{wanted}' in {place}. {suggest(wanted, present)}")
        if labels.null_count:
            message = (
                f"{labels.null_count} cells in {place} are empty, and count as not '{wanted}'."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        return draft.of_nodes(marked)

    def describe(self) -> str:
        return f"Those who have {self.value} in the column {self.column} of the node file."
