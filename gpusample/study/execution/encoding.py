"""From a block's outcomes to its file."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gpusample.backends import Backend
from gpusample.io.arrow import from_numpy, from_strings
from gpusample.population import rapids
from gpusample.study.execution.surveyed import Outcome
from gpusample.study.storage.blocks import LABELS, VALUES, Block


def rows_of(block: Block, by_population: list[list[Outcome]]) -> pa.Table:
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


def encode(backend: Backend, rows: pa.Table) -> bytes:
    sink = io.BytesIO()
    if not rapids.write_table(backend, rows, sink):
        repetitive = set(rows.column_names) - {"estimate", "se", "lower", "upper"}
        pq.write_table(rows, sink, use_dictionary=sorted(repetitive))
    return sink.getvalue()
