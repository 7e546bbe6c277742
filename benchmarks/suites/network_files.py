"""Reading a plain edge list, beside the least that any reader built on PyArrow could take."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measuring import Row, seconds
from gpusample import DataWarning, build_population
from gpusample.backends import Backend
from gpusample.population.graph import simplify, stubs_of_edges

LAYOUTS = {
    "CSV with a header": ("source,target\n", ","),
    "SNAP layout": ("# Undirected graph\n# FromNodeId\tToNodeId\n", "\t"),
}


def compare(backend: Backend, path: Path, layout: str, ties: int) -> Row:
    top, separator = LAYOUTS[layout]
    ends = np.random.default_rng(1).integers(ties // 10, size=(ties, 2), dtype=np.int32)
    with path.open("wb") as file:
        file.write(top.encode())
        options = pyarrow.csv.WriteOptions(include_header=False, delimiter=separator)
        pyarrow.csv.write_csv(pa.table(list(ends.T), ["a", "b"]), file, options)
    reading = pyarrow.csv.ReadOptions(column_names=["a", "b"], skip_rows=top.count("\n"))
    parsing = pyarrow.csv.ParseOptions(delimiter=separator)
    arrow = seconds(lambda: pyarrow.csv.read_csv(path, reading, parsing))
    on_backend = backend.asarray(ends)
    csr = seconds(
        lambda: simplify(backend, stubs_of_edges(backend, ties // 10, on_backend)), backend
    )
    study = {"network": {"model": "file", "edges": path}}
    ours = seconds(lambda: build_population(study, backend=backend), backend)
    work = f"Read {ties:,} ties among {ties // 10:,} people, {layout}: time"
    beside = f"PyArrow's CSV reader, {arrow:.2f} s, plus the CSR build, {csr:.2f} s"
    return Row(work, f"{ours:.2f} s", beside, ours / (arrow + csr), at_most=3)


def measure(backend: Backend) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # a few random ties repeat
        for layout in LAYOUTS:
            yield compare(backend, Path(folder, "edges.txt"), layout, 10_000_000)
