"""The store of a run that was given no folder."""

import io
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gpusample.study.spec.file import Study
from gpusample.study.storage.blocks import Block
from gpusample.study.storage.rows import BlockRows
from gpusample.study.storage.store import Store


class Scratch(Store):
    """Nobody else will read it, so its numbers go as they are into one file that has no name."""

    def __init__(self, study: Study) -> None:
        super().__init__(Path(tempfile.gettempdir()), study, "")
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._blocks: dict[str, list[tuple[BlockRows, list[str], int]]] = defaultdict(list)

    def write_block(self, block: Block, rows: BlockRows | bytes) -> None:
        earlier, start = self._blocks[block.scenario], self._file.seek(0, io.SEEK_END)
        if isinstance(rows, bytes):  # from a worker, which sends fewer bytes that way
            rows = BlockRows.read(block, rows, earlier[0][0].labels if earlier else None)
        for values in rows.values.values():
            np.save(self._file, values, allow_pickle=False)
        labels = earlier[0][0].labels if earlier else rows.labels
        earlier.append((replace(rows, labels=labels, values={}), list(rows.values), start))

    def read_blocks(
        self, scenario: str, wanted: Callable[[Block], bool] = bool
    ) -> Iterator[BlockRows]:
        for rows, names, start in self._blocks[scenario]:
            if wanted(rows.block):
                self._file.seek(start)
                yield replace(
                    rows, values={n: np.load(self._file, allow_pickle=False) for n in names}
                )

    def write_record(self, record: dict[str, Any]) -> None:
        """The results hold it."""

    def write_table(self, name: str, table: pa.Table) -> None:
        """The results hold it."""
