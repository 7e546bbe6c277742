"""A scenario's replicates, rearranged so that each cell can be read in a fixed order.

Blocks hold all the cells of a few replicates, and are cut wherever a run happened to stop.
Measures want all the replicates of one cell, in windows that depend on nothing but their number:
then memory is flat, and sums come out the same to the last bit however the blocks were cut.
"""

import io
import itertools
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import numpy as np

from gpusample.arrays import HostArray
from gpusample.io.arrow import from_numpy, to_numpy
from gpusample.study.storage.blocks import LABELS, VALUES
from gpusample.study.storage.store import Store

RECORD = np.dtype([("population", "i8"), *((name, "f8") for name in ("truth", *VALUES))])
WINDOW = 1 << 16
IN_MEMORY_BYTES = 16 << 20


@dataclass(frozen=True)
class Spool:
    cells: list[dict[str, str]]  # the labels of each
    length: int  # replicates of a cell, over all populations
    file: IO[bytes]

    def windows(self, cell: int, part: range | None = None) -> Iterator[HostArray]:
        part = range(self.length) if part is None else part
        for start in part[::WINDOW]:
            self.file.seek((cell * self.length + start) * RECORD.itemsize)
            data = self.file.read(min(WINDOW, part.stop - start) * RECORD.itemsize)
            yield np.frombuffer(data, RECORD)

    def of_populations(self, cell: int, populations: range, replicates: int) -> Iterator[HostArray]:
        for index in populations:
            yield from self.windows(cell, range(index * replicates, (index + 1) * replicates))


@contextmanager
def spooled(store: Store, name: str) -> Iterator[Spool]:
    scenario = store.study.scenarios[name]
    length = scenario.populations * scenario.replicates
    blocks = store.read_blocks(name)
    first, rows = next(blocks)
    cells = rows.select(LABELS).take(from_numpy(np.arange(0, len(rows), len(first)))).to_pylist()
    small = len(cells) * length * RECORD.itemsize <= IN_MEMORY_BYTES
    beside = store.folder if os.access(store.folder, os.W_OK) else None  # /tmp may be memory
    with io.BytesIO() if small else tempfile.TemporaryFile(dir=beside) as file:
        for block, table in itertools.chain([(first, rows)], blocks):
            records = np.empty(len(table), RECORD)
            for column in RECORD.names or ():
                records[column] = to_numpy(table[column], np.float64, np.nan)
            runs = records.reshape(len(cells), len(block.populations), -1)
            for cell, place in np.ndindex(runs.shape[:2]):
                start = block.populations[place] * scenario.replicates + block.replicates.start
                file.seek((cell * length + start) * RECORD.itemsize)
                file.write(runs[cell, place].tobytes())
        yield Spool(cells, length, file)
