"""Computing blocks."""

import io
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gpusample.backends import Backend
from gpusample.errors import DataWarning, InputError
from gpusample.io.arrow import from_numpy, from_strings
from gpusample.io.inputs import unchanged
from gpusample.population import rapids
from gpusample.population.building import build_population
from gpusample.population.parts import Network
from gpusample.study.execution.surveyed import Outcome, Surveyed
from gpusample.study.spec.file import Study
from gpusample.study.spec.scenario import Scenario
from gpusample.study.storage.blocks import LABELS, VALUES, Block


@dataclass(frozen=True)
class Computed:
    block: Block
    parquet: bytes
    backend: str
    hardware: str
    warnings: list[Warning]  # for the runner to repeat, wherever the block was computed
    realised: list[dict[str, Any]] | None  # of the population, with a scenario's very first block


class _Ready(NamedTuple):
    scenario: str
    population: int
    surveyed: Surveyed


class Simulator:
    """Keeps the last block's networks and population, which the next block usually needs."""

    def __init__(
        self, study: Study, backend: Backend, digests: dict[str, str] | None = None
    ) -> None:
        """`digests` are those that the data files must have whenever they are read."""
        self.study, self.backend, self._digests = study, backend, digests or {}
        self._networks: dict[object, Network] = {}
        self._ready: _Ready | None = None

    def compute(self, block: Block) -> Computed:
        scenario = self.study.scenarios[block.scenario]
        needed = {_network_key(scenario, index) for index in block.populations}
        self._networks = {key: value for key, value in self._networks.items() if key in needed}
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DataWarning)
                cells, realised = self._survey_all(block)
        except InputError as error:
            where = f" (in the scenario '{block.scenario}')" if self.study.axes else ""
            raise InputError(f"{self.study.name}: {error}{where}") from error
        raised = [note.message for note in caught if isinstance(note.message, Warning)]
        backend, parquet = self.backend, self._encode(_rows(block, cells))
        return Computed(block, parquet, backend.name, backend.describe(), raised, realised)

    def _encode(self, rows: pa.Table) -> bytes:
        sink = io.BytesIO()
        if not rapids.write_table(self.backend, rows, sink):
            repetitive = set(rows.column_names) - {"estimate", "se", "lower", "upper"}
            pq.write_table(rows, sink, use_dictionary=sorted(repetitive))
        return sink.getvalue()

    def _survey_all(self, block: Block) -> tuple[list[list[Outcome]], list[dict[str, Any]] | None]:
        cells, realised = [], None
        for index in block.populations:
            cells.append(list(self._prepare(block.scenario, index).survey(block.replicates)))
            if index == block.replicates.start == 0:
                realised = self._prepare(block.scenario, index).population.realised()
        return cells, realised

    def _prepare(self, name: str, index: int) -> Surveyed:
        if self._ready and (self._ready.scenario, self._ready.population) == (name, index):
            return self._ready.surveyed
        self._ready = None  # frees the old population before the new one is built
        scenario = self.study.scenarios[name]
        seed, key = scenario.population_seed(index), _network_key(scenario, index)
        with unchanged(self._digests):
            population = build_population(scenario, self.backend, seed, self._networks.get(key))
        self._networks[key] = population.network
        self._ready = _Ready(name, index, Surveyed(scenario, population, seed))
        return self._ready.surveyed


def _network_key(scenario: Scenario, index: int) -> object:
    return scenario.seed, index, scenario.network_identity()


def _rows(block: Block, by_population: list[list[Outcome]]) -> pa.Table:
    outcomes = [outcome for cell in zip(*by_population, strict=True) for outcome in cell]
    outcome, replicate = np.divmod(
        np.arange(len(outcomes) * len(block.replicates)), len(block.replicates)
    )
    places = from_numpy(outcome)
    columns = {"scenario": from_strings([block.scenario] * len(outcomes)).take(places)}
    for name in LABELS:
        columns[name] = from_strings([each.label(name) for each in outcomes]).take(places)
    population = outcome % len(block.populations) + block.populations.start
    columns["population"] = from_numpy(population.astype(np.int32))
    columns["replicate"] = from_numpy(replicate + block.replicates.start)
    columns["truth"] = from_numpy(np.array([each.truth for each in outcomes])[outcome])
    for name, kind in VALUES.items():
        values = np.concatenate([v for each in outcomes for v in each.values(name)], dtype="f8")
        columns[name] = from_numpy(values).cast(kind)
    return pa.Table.from_arrays(list(columns.values()), list(columns))
