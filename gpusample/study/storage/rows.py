"""A block's rows in memory, and in Parquet."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gpusample.arrays import HostArray
from gpusample.io.arrow import from_numpy, from_strings, to_numpy
from gpusample.study.storage.blocks import LABELS, OF_POPULATIONS, SCHEMA, VALUES, Block

_ESTIMATES = ("estimate", "se", "lower", "upper")


@dataclass(frozen=True, eq=False)
class BlockRows:
    """Nothing here is repeated: labels stand once for a cell, and a truth once for a population.

    Numbers are NaN where they are undefined, and a column with none at all is left out.
    """

    block: Block
    labels: Sequence[dict[str, str]]  # of each cell
    values: Mapping[str, HostArray]  # float64 [cells, populations, replicates], or [..., 1]

    def __len__(self) -> int:
        return len(self.labels) * len(self.block)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.labels), len(self.block.populations), len(self.block.replicates)

    def table(self) -> pa.Table:
        """With the types that a reader of the file gets."""
        coded = self._coded()
        plain = (
            c.dictionary_decode() if pa.types.is_dictionary(c.type) else c for c in coded.values()
        )
        return pa.Table.from_arrays(list(plain), list(coded))

    def parquet(self) -> bytes:
        """Labels go in already coded, and nothing is compressed or searched for its extremes.

        The estimates would hardly shrink, and all else is runs of one value or a count.
        """
        coded, sink = self._coded(), io.BytesIO()
        always = ("scenario", *LABELS, "population", "replicate")
        schema = pa.schema(pa.field(n, c.type, nullable=n not in always) for n, c in coded.items())
        pq.write_table(
            pa.Table.from_arrays(list(coded.values()), schema=schema),
            sink,
            compression="none",
            use_dictionary=[
                name for name in coded if name not in (*_ESTIMATES, "replicate", "died_out")
            ],
            column_encoding={"replicate": "DELTA_BINARY_PACKED"},
            write_statistics=False,
            store_schema=False,
            write_batch_size=1 << 14,
        )
        return sink.getvalue()

    def _coded(self) -> dict[str, pa.Array]:
        block, shape = self.block, self.shape

        def spread(values: HostArray) -> HostArray:
            return np.broadcast_to(values, shape).reshape(-1)

        def coded(texts: list[str]) -> pa.Array:
            distinct = list(dict.fromkeys(texts))
            codes = np.array([distinct.index(text) for text in texts], np.int32).repeat(len(block))
            return pa.DictionaryArray.from_arrays(
                from_numpy(codes), from_strings(distinct), safe=False
            )

        columns = {"scenario": coded([block.scenario] * len(self.labels))}
        columns |= {name: coded([cell[name] for cell in self.labels]) for name in LABELS}
        populations = np.arange(block.populations.start, block.populations.stop, dtype=np.int32)
        columns["population"] = from_numpy(spread(populations[:, None]))
        columns["replicate"] = from_numpy(
            spread(np.arange(block.replicates.start, block.replicates.stop))
        )
        for name, kind in {"truth": pa.float64(), **VALUES, **OF_POPULATIONS}.items():
            if name in self.values:
                columns[name] = from_numpy(spread(self.values[name])).cast(kind, safe=False)
            elif name in SCHEMA.names:
                columns[name] = pa.nulls(len(self), kind)
        return columns

    @classmethod
    def read(
        cls, block: Block, data: bytes, labels: Sequence[dict[str, str]] | None
    ) -> "BlockRows":
        """`labels`, which all of a scenario's blocks share, spares decoding them again."""
        file = pq.ParquetFile(pa.BufferReader(data))
        if labels is None:
            firsts = from_numpy(np.arange(0, file.metadata.num_rows, len(block)))
            labels = file.read(LABELS, use_threads=False).take(firsts).to_pylist()
        names = [name for name in (*VALUES, *OF_POPULATIONS) if name in file.schema_arrow.names]
        table = file.read(names, use_threads=False)
        shape, values = (len(labels), len(block.populations), -1), {}
        for name, column in zip(names, table.columns, strict=True):
            if column.null_count < len(column):
                numbers = to_numpy(column, np.float64, np.nan).reshape(shape)
                values[name] = numbers[..., :1].copy() if name in OF_POPULATIONS else numbers
        return cls(block, labels, values)
