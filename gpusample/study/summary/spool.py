"""A scenario's replicates, rearranged so that each cell can be read in a fixed order.

Blocks hold all the cells of a few replicates, and are cut wherever a run happened to stop.
Measures want all the replicates of one cell, in windows that depend on nothing but their number:
then memory is flat, and sums come out the same to the last bit however the blocks were cut. That is
also why no sum is taken where a block is computed.
"""

import io
import itertools
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO

import numpy as np

from gpusample.arrays import HostArray
from gpusample.methods.columns import Lazy
from gpusample.study.storage.blocks import OF_POPULATIONS, VALUES
from gpusample.study.storage.rows import BlockRows
from gpusample.study.storage.store import Store

RECORD = np.dtype([("population", "i8"), *((name, "f8") for name in ("truth", *VALUES))])
WINDOW = 1 << 16
IN_MEMORY_BYTES = 16 << 20

Window = Mapping[
    str, HostArray
]  # a column is read when it is asked for, and may be a view of one number


class Spool:
    """Each column of each cell lies in one run of the file. One with no number takes no room."""

    def __init__(
        self, cells: Sequence[dict[str, str]], populations: int, replicates: int, file: IO[bytes]
    ) -> None:
        self.cells, self.length = cells, populations * replicates
        self._replicates, self._file = replicates, file
        self._starts: dict[tuple[int, str], int] = {}
        self._few = {name: np.full((len(cells), populations), np.nan) for name in OF_POPULATIONS}

    def add(self, rows: BlockRows) -> None:
        block = rows.block
        whole = len(block.replicates) == self._replicates  # then its populations make one run
        for name, values in rows.values.items():
            if name in self._few:
                self._few[name][:, block.populations] = values[..., 0]
                continue
            for cell in np.flatnonzero(~np.isnan(values).all(axis=(1, 2))).tolist():
                runs = values[cell].reshape(1, -1) if whole else values[cell]
                for population, run in zip(block.populations, runs, strict=False):
                    place = population * self._replicates + block.replicates.start
                    self._file.seek(self._start(cell, name) + 8 * place)
                    self._file.write(_flipped(run).data)

    def _start(self, cell: int, name: str) -> int:
        return self._starts.setdefault((cell, name), 8 * self.length * len(self._starts))

    def windows(self, cell: int, part: range | None = None) -> Iterator[Window]:
        part = range(self.length) if part is None else part
        for start in range(0, len(part), WINDOW):
            read = partial(self._read, cell, part[start : start + WINDOW])
            yield Lazy(("population", *self._few, *VALUES), read)

    def of_populations(self, cell: int, populations: range) -> Iterator[Window]:
        for start in (index * self._replicates for index in populations):
            yield from self.windows(cell, range(start, start + self._replicates))

    def _read(self, cell: int, part: range, name: str) -> HostArray:
        if name in VALUES:
            if (cell, name) not in self._starts:
                return np.broadcast_to(np.nan, len(part))
            self._file.seek(self._starts[cell, name] + 8 * part.start)
            data = self._file.read(8 * len(part)).ljust(8 * len(part), b"\0")
            return _flipped(np.frombuffer(data))
        first, last = (place // self._replicates for place in (part[0], part[-1]))
        each = np.arange(first, last + 1)
        values = each if name == "population" else self._few[name][cell, each]
        if first == last:
            return np.broadcast_to(values[0], len(part))
        return values[np.arange(part.start, part.stop) // self._replicates - first]


def _flipped(values: HostArray) -> HostArray:
    """Every bit inverted. What was never written reads as zeros, and so comes back as NaN."""
    return (~values.view(np.uint64)).view(np.float64)


@contextmanager
def spooled(store: Store, name: str) -> Iterator[Spool]:
    scenario, blocks = store.study.scenarios[name], store.read_blocks(name)
    first = next(blocks)
    size = len(first.labels) * scenario.populations * scenario.replicates * 8 * len(VALUES)
    beside = store.folder if os.access(store.folder, os.W_OK) else None  # /tmp may be memory
    with io.BytesIO() if size <= IN_MEMORY_BYTES else tempfile.TemporaryFile(dir=beside) as file:
        spool = Spool(first.labels, scenario.populations, scenario.replicates, file)
        for rows in itertools.chain([first], blocks):
            spool.add(rows)
        yield spool
