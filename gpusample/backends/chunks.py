"""Work on many replicates in pieces that fit the memory at hand."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from gpusample.backends.base import Backend

T = TypeVar("T")


def in_chunks(
    backend: Backend, replicates: range, bytes_each: int, work: Callable[[range], T]
) -> Iterator[T]:
    """`work` on consecutive parts of `replicates`. Running out of memory halves the parts."""
    length = max(1, backend.chunk_bytes() // max(1, bytes_each))
    while replicates:
        part = replicates[:length]
        try:
            result = work(part)
        except MemoryError:
            if len(part) == 1:
                raise
            length = len(part) // 2
            continue
        yield result
        replicates = replicates[len(part) :]
