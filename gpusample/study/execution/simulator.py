"""Computing blocks."""

import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.backends.chunks import in_chunks
from gpusample.errors import DataWarning, InputError
from gpusample.io.arrow import from_numpy, from_strings
from gpusample.methods.cells import Cell, Simulation
from gpusample.population import rapids
from gpusample.population.building import Population, build_population
from gpusample.population.networks.models import Network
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


@dataclass(frozen=True, eq=False)
class _Ready:
    scenario: str
    index: int
    population: Population
    truth: dict[str, float]
    simulations: dict[str, Simulation]


class Simulator:
    """Keeps the last block's networks and population, which the next block usually needs."""

    def __init__(self, study: Study, backend: Backend) -> None:
        self.study, self.backend = study, backend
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

    def _survey_all(
        self, block: Block
    ) -> tuple[list[list["_Outcome"]], list[dict[str, Any]] | None]:
        cells, realised = [], None
        for index in block.populations:
            cells.append(list(self._survey(block, index)))
            if index == block.replicates.start == 0:
                realised = self._prepare(block.scenario, index).population.realised()
        return cells, realised

    def _prepare(self, name: str, index: int) -> _Ready:
        if self._ready and (self._ready.scenario, self._ready.index) == (name, index):
            return self._ready
        self._ready = None  # frees the old population before the new one is built
        scenario = self.study.scenarios[name]
        seed, key = scenario.population_seed(index), _network_key(scenario, index)
        population = build_population(scenario, self.backend, seed, self._networks.get(key))
        self._networks[key] = population.network
        truth = {trait: population.prevalence(trait) for trait in population.traits}
        simulations = {m: d.prepare(population, seed) for m, d in scenario.designs.items()}
        self._ready = _Ready(name, index, population, truth, simulations)
        return self._ready

    def _survey(self, block: Block, index: int) -> Iterator["_Outcome"]:
        ready = self._prepare(block.scenario, index)
        for method, simulation in ready.simulations.items():
            each = simulation.bytes_per_replicate
            chunks = in_chunks(self.backend, block.replicates, each, simulation.run)
            for parts in zip(*chunks, strict=True):
                yield _Outcome(method, ready.truth[parts[0].trait], parts)


def _network_key(scenario: Scenario, index: int) -> object:
    return scenario.seed, index, scenario.network_identity()


@dataclass(frozen=True)
class _Outcome:
    """One cell on one population, chunk by chunk."""

    method: str
    truth: float
    chunks: Sequence[Cell]

    def label(self, name: str) -> str:
        return self.method if name == "method" else getattr(self.chunks[0], name)

    def values(self, name: str) -> Iterator[HostArray]:
        for chunk in self.chunks:
            values = getattr(chunk, name)
            yield np.full(len(chunk.estimate), np.nan) if values is None else values


def _rows(block: Block, by_population: list[list[_Outcome]]) -> pa.Table:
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
