"""A block: the unit of work and of storage, a run of replicates on one population."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from gpusample.backends import Backend
from gpusample.backends.chunks import in_chunks
from gpusample.population.networks import Network
from gpusample.population.people import Population, build_population
from gpusample.simulation import Cell, Simulation
from gpusample.study.file import Study

BLOCK_REPLICATES = 5_000

SCHEMA = pa.schema(
    {
        **dict.fromkeys(("scenario", "method", "trait", "estimator", "interval"), pa.string()),
        "population": pa.int32(),
        "replicate": pa.int64(),
        **dict.fromkeys(("truth", "estimate", "se", "lower", "upper"), pa.float64()),
        "sample_size": pa.int32(),
        "waves": pa.int32(),
        "died_out": pa.bool_(),
    }
)


@dataclass(frozen=True)
class Block:
    scenario: str
    population: int
    replicates: range


def plan_blocks(study: Study) -> Iterator[Block]:
    """Every block, ordered so that those on the same network are consecutive."""
    sharing: dict[tuple[int, str], list[str]] = {}
    for name, scenario in study.scenarios.items():
        sharing.setdefault((scenario.seed, scenario.network_identity()), []).append(name)
    for names in sharing.values():
        for population in range(max(study.scenarios[name].populations for name in names)):
            for name in names:
                scenario = study.scenarios[name]
                if population < scenario.populations:
                    every = range(scenario.replicates)
                    for first in every[::BLOCK_REPLICATES]:
                        yield Block(name, population, every[first : first + BLOCK_REPLICATES])


class Simulator:
    """Computes blocks, and keeps the last network and population for the next."""

    def __init__(self, study: Study, backend: Backend) -> None:
        self.study, self.backend = study, backend
        self._network: tuple[object, Network] | None = None
        self._ready: tuple[object, Population, dict[str, Simulation]] | None = None

    def prepare(self, name: str, index: int) -> tuple[Population, dict[str, Simulation]]:
        if self._ready is None or self._ready[0] != (name, index):
            scenario = self.study.scenarios[name]
            seed = scenario.population_seed(index)
            identity = (seed, scenario.network_identity())
            self._ready = None  # free the old one before building the new
            if self._network and self._network[0] != identity:
                self._network = None
            population = build_population(
                scenario, self.backend, seed, self._network[1] if self._network else None
            )
            self._network = (identity, population.network)
            simulations = {m: d.prepare(population, seed) for m, d in scenario.designs.items()}
            self._ready = ((name, index), population, simulations)
        return self._ready[1:]

    def compute(self, block: Block) -> pa.Table:
        """A row for each replicate of each cell, cell by cell."""
        population, simulations = self.prepare(block.scenario, block.population)
        truth = {trait: population.prevalence(trait) for trait in population.traits}
        tables = []
        for method, simulation in simulations.items():
            each = simulation.bytes_per_replicate
            chunks = in_chunks(self.backend, block.replicates, each, simulation.run)
            for parts in zip(*chunks, strict=True):
                tables.append(_rows(block, method, truth[parts[0].trait], parts))
        return pa.concat_tables(tables)


def _rows(block: Block, method: str, truth: float, parts: Sequence[Cell]) -> pa.Table:
    fixed = dict(scenario=block.scenario, method=method, population=block.population, truth=truth)
    count, columns = len(block.replicates), []
    for field in SCHEMA:
        if field.name == "replicate":
            columns.append(pa.array(np.arange(count) + block.replicates.start))
            continue
        value = fixed[field.name] if field.name in fixed else getattr(parts[0], field.name)
        if isinstance(value, np.ndarray):
            values = np.concatenate([getattr(part, field.name) for part in parts])
            columns.append(pa.array(values, field.type, from_pandas=True))  # NaN becomes null
        else:
            columns.append(pa.repeat(pa.scalar(value, field.type), count))
    return pa.table(columns, SCHEMA)
