"""Self-validation's surveys: each known group in turn is hidden, and the others give degrees."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from gpusample.arrays import Array
from gpusample.backends.chunks import in_chunks
from gpusample.methods.columns import mapped
from gpusample.nsum.responses import Responses

T = TypeVar("T")


def leave_out(responses: Responses, groups: range) -> Responses:
    """All the surveys with the first of these known groups hidden, then with the next, ..."""
    backend, xp, known = responses.backend, responses.backend.xp, responses.known.shape[1]

    def each(part: Callable[[int], Array]) -> Array:
        return backend.asarray(xp.concatenate([part(group) for group in groups]))

    def without(table: Array) -> Array:
        rest = xp.empty((len(groups), len(table), known - 1), table.dtype)
        for place, group in enumerate(groups):
            rest[place, :, :group], rest[place, :, group:] = table[:, :group], table[:, group + 1 :]
        return rest.reshape(-1, known - 1)

    def repeated(values: Array | None) -> Array | None:
        return None if values is None else each(lambda _: values)

    ends = each(lambda group: responses.offsets[1:] + (group - groups.start) * responses.rows)
    copied = ("weight", "stratum", "stratum_size", "degree", "design_stratum", "cluster")
    same: dict[str, Any] = {name: repeated(getattr(responses, name)) for name in copied}
    return Responses(
        backend,
        number=each(lambda group: responses.number * known + group),
        offsets=xp.concatenate([xp.zeros(1, np.int64), ends]),
        known=without(responses.known),
        hidden=each(lambda group: responses.known[:, group : group + 1]),
        share=without(responses.share),
        **same,
        population=repeated(responses.population),
        columns=mapped(responses.columns, repeated),
        labels=responses.labels,
        seeds=responses.seeds * len(groups),
    )


def leave_each_out(responses: Responses, work: Callable[[Responses], T]) -> Iterator[T]:
    """`work` on the surveys of every known group, as many groups at a time as memory allows."""
    known = responses.known.shape[1]
    return in_chunks(
        responses.backend,
        range(known),
        responses.rows * (4 * known + 100),
        lambda groups: work(leave_out(responses, groups)),
    )
