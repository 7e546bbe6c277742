"""Stand-ins for cuDF and cuGraph, on pandas and NetworkX.

Where the real ones are installed, every call is first bound to the real signature.
scripts/check_rapids.py installs them and runs the tests that way.
"""

import functools
import importlib
import importlib.util
import inspect
from importlib.machinery import ModuleSpec
from types import ModuleType

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tests.emulator.array import ndarray

REAL = {
    name: importlib.import_module(name)
    for name in ("cudf", "cugraph")
    if importlib.util.find_spec(name)
}
DECLARED, CALLED = set(), set()


def like(path):
    """Marks a function as standing in for the real one at this dotted path."""
    library, *names = path.split(".")
    DECLARED.add(path)

    def decorate(function):
        @functools.wraps(function)
        def checked(*args, **kwargs):
            if library in REAL:
                signature = inspect.signature(functools.reduce(getattr, names, REAL[library]))
                signature.bind(*args, **kwargs)
                # A catch-all **kwargs would bind a misspelt keyword.
                assert kwargs.keys() <= signature.parameters.keys(), (path, kwargs)
            CALLED.add(path)
            return function(*args, **kwargs)

        return checked

    return decorate


def _on_host(values):
    return values.get() if isinstance(values, ndarray) else values


def stand_ins(xp):
    """The two modules. What they hand back as arrays is on the emulated device."""

    class Index:
        def __init__(self, values):
            self._values = values

        @like("cudf.Index.to_arrow")
        def to_arrow(self):
            return pa.array(self._values)

    class Series:
        @like("cudf.Series.__init__")
        def __init__(self, data):
            self._values = pd.Series(_on_host(data))

        @like("cudf.Series.factorize")
        def factorize(self):
            codes, values = self._values.factorize()
            narrow = np.int8 if len(values) < 128 else np.int32  # as cuDF's may be
            return xp.asarray(codes.astype(narrow)), Index(values)

        @like("cudf.Series.fillna")
        def fillna(self, value):
            return Series(self._values.fillna(value))

        @like("cudf.Series.__eq__")
        def __eq__(self, other):
            return Series(self._values == other)

        @like("cudf.Series.all")
        def all(self):
            return self._values.all()

        @like("cudf.Series.to_cupy")
        def to_cupy(self):
            return xp.asarray(self._values.to_numpy())

    class DataFrame:
        @like("cudf.DataFrame.__init__")
        def __init__(self, data):
            self._frame = pd.DataFrame({name: _on_host(data[name]) for name in data})

        @staticmethod
        @like("cudf.DataFrame.from_arrow")
        def from_arrow(table):
            return DataFrame(table.to_pandas(types_mapper=pd.ArrowDtype))

        @like("cudf.DataFrame.__getitem__")
        def __getitem__(self, key):
            return (DataFrame if isinstance(key, list) else Series)(self._frame[key])

        @like("cudf.DataFrame.__len__")
        def __len__(self):
            return len(self._frame)

        @like("cudf.DataFrame.head")
        def head(self, n):
            return DataFrame(self._frame.head(n))

        @like("cudf.DataFrame.to_arrow")
        def to_arrow(self, preserve_index):
            return pa.Table.from_pandas(self._frame, preserve_index=preserve_index)

        @like("cudf.DataFrame.to_parquet")
        def to_parquet(self, path, **options):
            self._frame.to_parquet(path, **options)

    @like("cudf.read_csv")
    def read_csv(path, **options):
        return DataFrame(pd.read_csv(path, **options))

    @like("cudf.read_parquet")
    def read_parquet(path, use_pandas_metadata):
        return DataFrame(pq.read_table(path).to_pandas(ignore_metadata=not use_pandas_metadata))

    class Graph:
        @like("cugraph.Graph.__init__")
        def __init__(self, directed):
            self.graph = nx.DiGraph() if directed else nx.Graph()

        @like("cugraph.Graph.from_cudf_edgelist")
        def from_cudf_edgelist(self, input_df, source, destination, renumber, vertices=None):
            ends = input_df._frame[[source, destination]]
            self.graph.add_edges_from(ends.to_numpy().tolist())
            if vertices is not None:  # without it, cuGraph knows no isolated node
                assert set(ends.dtypes) == {vertices._values.dtype}
                self.graph.add_nodes_from(vertices._values)

    def in_no_order(column, by_vertex):
        vertex = np.random.default_rng(0).permutation(list(by_vertex)).astype(np.int32)
        return DataFrame({"vertex": vertex, column: [by_vertex[v] for v in vertex]})

    @like("cugraph.weakly_connected_components")
    def weakly_connected_components(G):
        parts = [(max(part), part) for part in nx.connected_components(G.graph)]
        return in_no_order("labels", {v: label for label, part in parts for v in part})

    @like("cugraph.triangle_count")
    def triangle_count(G):
        return in_no_order("counts", nx.triangles(G.graph))

    return (
        _module("cudf", DataFrame, Series, read_csv, read_parquet),
        _module("cugraph", Graph, weakly_connected_components, triangle_count),
    )


def _module(name, *members):
    module = ModuleType(name)
    module.__spec__ = ModuleSpec(name, None)
    vars(module).update({member.__name__: member for member in members})
    return module
