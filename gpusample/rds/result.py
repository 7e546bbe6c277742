"""The result of analysing an RDS survey."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from gpusample.io.arrow import table_of, table_of_rows
from gpusample.rds.diagnostics.mixing import Mixing, mixing
from gpusample.rds.estimators.level_sums import SS
from gpusample.rds.files.rdsat import write_rdsat
from gpusample.rds.files.survey import Survey
from gpusample.rds.tables import Methods


@dataclass(frozen=True, eq=False)
class RdsAnalysis:
    """Its tables, which docs/rds-surveys.md lists, are pyarrow Tables."""

    kind: ClassVar[str] = "rds"

    estimates: pa.Table
    warnings: tuple[str, ...]
    survey: Survey = field(repr=False)
    methods: Methods = field(repr=False)
    show_ids: bool = field(repr=False)

    @cached_property
    def mixing(self) -> dict[str, Mixing]:
        return {o.name: mixing(self.survey, o) for o in self.survey.outcomes if o.values is None}

    @cached_property
    def groups(self) -> pa.Table:
        """A row for each level of each categorical outcome."""
        shares = ("sample_proportion", "equilibrium", "rds1", "least_squares")
        kinds = dict(respondents=int, seeds=int) | dict.fromkeys(
            (*shares, "mean_degree", "homophily"), float
        )
        rows = [
            dict(outcome=name, level=label, **dict(zip(kinds, figures, strict=True)))
            for name, found in self.mixing.items()
            for label, *figures in zip(
                found.labels, *(getattr(found, k) for k in kinds), strict=True
            )
        ]
        return table_of_rows(rows, dict(outcome=str, level=str) | kinds)

    @cached_property
    def recruitments(self) -> pa.Table:
        """A row for each level of the recruiter and level of the recruit."""
        kinds = dict(
            outcome=str, recruiter=str, recruit=str, count=int, transition=float, smoothed=float
        )
        rows = [
            dict(zip(kinds, (name, *pair, *figures), strict=True))
            for name, m in self.mixing.items()
            for pair, *figures in zip(
                product(m.labels, repeat=2),
                *(matrix.ravel() for matrix in (m.recruitments, m.transitions, m.smoothed)),
                strict=True,
            )
        ]
        return table_of_rows(rows, kinds)

    @cached_property
    def convergence(self) -> pa.Table:
        """A row for each categorical outcome."""
        kinds = dict(outcome=str, equilibrium_gap=float, waves_needed=int, waves_reached=int)
        reached = self.survey.wave[-1]
        rows = [
            dict(zip(kinds, (name, m.equilibrium_gap, m.waves_needed, reached), strict=True))
            for name, m in self.mixing.items()
        ]
        return table_of_rows(rows, kinds)

    @cached_property
    def waves(self) -> pa.Table:
        counts = np.bincount(self.survey.wave)
        return table_of({"wave": np.arange(len(counts)), "respondents": counts})

    @cached_property
    def weights(self) -> pa.Table:
        """A row for each respondent, in the file's order. Each weight has a mean of 1."""
        survey, size = self.survey, self.methods.population_size
        order = np.argsort(survey.row)
        figures = {"wave": survey.wave, "degree": survey.degree, "rds2": survey.weights()}
        if size is not None:
            figures["ss"] = survey.weights(SS, size)
        for outcome in survey.outcomes:
            if found := self.mixing.get(outcome.name):
                # RDS-I scales the degree weights of each level to sum to its estimated share.
                factor = (
                    found.rds1 * found.mean_degree / np.maximum(found.sample_proportion, 1e-300)
                )
                by_label = dict(zip(found.labels, factor, strict=True))
                by_level = np.array([*(by_label.get(x, np.nan) for x in outcome.labels), np.nan])
                weight = by_level[outcome.level] / survey.degree * survey.counted
                figures[f"rds1_{outcome.name}"] = weight
        columns: dict[str, Any] = {"row": survey.row[order]}
        if survey.ids:
            columns["id"] = [survey.ids[person] for person in order]
        return table_of(columns | {name: values[order] for name, values in figures.items()})

    def write_rdsat(self, path: str | Path) -> None:
        """Write the chains, the degrees and the outcomes in RDSAT's layout."""
        write_rdsat(self.survey, path)
