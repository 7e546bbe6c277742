"""The results of a study."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from gpusample.study.file import Study
from gpusample.study.store import Store


@dataclass(frozen=True, eq=False)
class Results:
    study: Study
    summary: pa.Table
    record: dict[str, Any]  # versions, backend, hardware and timings
    _store: Store = field(repr=False)

    def replicates(self, scenario: str | None = None) -> pa.Table:
        """A row for each replicate, trait, estimator and interval: of one scenario, or of all."""
        if scenario is not None:
            self.study.scenario(scenario)
        names = self.study.scenarios if scenario is None else [scenario]
        return pa.concat_tables(self._store.read_scenario(name) for name in names)
