"""cuDF and cuGraph, where they are installed. Everything here has an equal that needs neither.

Every call into RAPIDS is in this module, where scripts/check_rapids.py checks it.
"""

import importlib
import importlib.util
import logging
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusample.arrays import Array
from gpusample.backends import Backend, device
from gpusample.backends.cuda import SelfCheckError
from gpusample.errors import BackendError
from gpusample.population.graph import Graph

if TYPE_CHECKING:
    import pyarrow as pa

log = logging.getLogger(__name__)

# Importing RAPIDS takes seconds, so smaller work goes without it.
LEAST_BYTES = 64 << 20
MOST_ROWS = 2**31 - 1000  # of a cuDF column

# How RAPIDS reports a lack of memory, a size beyond its limits, or a failure in its C++ core.
FAILURES = (MemoryError, OverflowError, RuntimeError)

_PLAIN_HEADER = re.compile(rb"[A-Za-z_][\w.-]*(,[A-Za-z_][\w.-]*)*")
_SPARE = "beyond the header"


def require(name: str) -> Any:
    try:
        cuda = device.import_cupy().cuda
        allocator = cuda.get_allocator()
        try:
            return importlib.import_module(name)
        finally:
            # Importing cuDF takes CuPy off its pool, after which every array waits for the device.
            cuda.set_allocator(allocator)
    except ImportError as error:
        raise BackendError(
            f"This needs {name}, which did not load ({error}). Install gpusample with the extra "
            "rapids12 or rapids13, on Linux with an NVIDIA GPU."
        ) from error


def helps(name: str, backend: Backend, size: int) -> bool:
    """Whether to give `size` bytes of work to cudf or cugraph."""
    if backend.name != "cuda" or size < LEAST_BYTES or not importlib.util.find_spec(name):
        return False
    try:
        require(name)
    except BackendError as error:
        log.warning("Going on without RAPIDS. %s", error)
        return False
    backend.xp.get_default_memory_pool().free_all_blocks()  # RAPIDS cannot use what the pool keeps
    return True


@contextmanager
def falling_back(name: str) -> Iterator[None]:
    """A failure of cudf or cugraph within this is a warning. The caller then does without."""
    try:
        yield
    except SelfCheckError:
        raise
    except FAILURES as error:
        log.warning("Going on without %s, which failed: %s", name, " ".join(str(error).split()))


def attempt_on(graph: Graph, work: Callable[[], Array]) -> Array | None:
    """The result of `work` if cuGraph helps with the graph and succeeds, and otherwise None.

    It copies and symmetrises the edges, so it can run out of memory where we would not.
    """
    fits = len(graph.neighbours) < MOST_ROWS
    if fits and helps("cugraph", graph.backend, graph.neighbours.nbytes):
        with falling_back("cugraph"):
            return work()
    return None


def frame_of_table(table: "pa.Table") -> Any:
    """A cuDF DataFrame with the table's columns."""
    return require("cudf").DataFrame.from_arrow(table)


def frame_of_arrays(columns: Mapping[str, Array]) -> Any:
    return require("cudf").DataFrame(dict(columns))


def write_parquet(frame: Any, path: str) -> None:
    frame.to_parquet(path, index=False)


def read_frame(path: Path) -> Any | None:
    """A Parquet or a plain CSV file on the device, or None for one that needs the full reader.

    A CSV's cells stay text, so that the id 007 is not the id 7.
    """
    cudf = require("cudf")
    with path.open("rb") as file:
        head = file.read(1 << 16)
    try:
        if head.startswith(b"PAR1"):
            return cudf.read_parquet(str(path), use_pandas_metadata=False)
        header = head.split(b"\n", 1)[0].removesuffix(b"\r")
        names = header.decode(errors="replace").split(",")
        if not _PLAIN_HEADER.fullmatch(header) or len(set(names)) < len(names) or b'"' in head:
            return None
        # cuDF would drop the cells of a row that is too long. The spare column shows them.
        frame = cudf.read_csv(
            str(path), names=[*names, _SPARE], header=None, skiprows=1, dtype="str", na_filter=False
        )
        return frame[names] if (frame[_SPARE].fillna("") == "").all() else None
    except (ValueError, *FAILURES) as error:
        log.info("cuDF could not read %s, so PyArrow will: %s", path.name, error)
        return None


def to_table(frame: Any, rows: int | None = None) -> "pa.Table":
    return (frame if rows is None else frame.head(rows)).to_arrow(preserve_index=False)


def encode(frame: Any, column: str) -> tuple[Array, "pa.Array"]:
    """A code for each row, on the device, and the value of each code. A null has the code -1."""
    codes, values = frame[column].factorize()
    return codes, values.to_arrow()


def graph_of_edges(size: int, source: Array, target: Array, backend: Backend) -> Any:
    """An undirected cuGraph Graph from each tie once. `vertices` keeps those who have no tie."""
    cudf, graph = require("cudf"), require("cugraph").Graph(directed=False)
    graph.from_cudf_edgelist(
        frame_of_arrays({"source": source, "target": target}),
        source="source",
        destination="target",
        renumber=False,
        vertices=cudf.Series(backend.xp.arange(size, dtype=np.int32)),
    )
    return graph


def component_labels(graph: Graph, converted: Any) -> Array:
    return _by_node(graph, require("cugraph").weakly_connected_components(converted), "labels")


def triangle_counts(graph: Graph, converted: Any) -> Array:
    return _by_node(graph, require("cugraph").triangle_count(converted), "counts")


def _by_node(graph: Graph, result: Any, column: str) -> Array:
    """cuGraph gives its rows in no promised order."""
    if len(result) != graph.size:
        raise BackendError(
            f"cuGraph answered for {len(result)} of {graph.size} people. Upgrade RAPIDS, or "
            "uninstall it: gpusample does not need it."
        )
    values = graph.backend.xp.empty(graph.size, np.int64)
    values[result["vertex"].to_cupy()] = result[column].to_cupy()
    return values
