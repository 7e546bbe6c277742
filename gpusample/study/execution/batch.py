"""A block's populations, with their surveys estimated together where that saves time."""

from collections.abc import Collection
from itertools import chain, product
from typing import cast

from gpusample.backends.chunks import in_chunks
from gpusample.methods.cells import Joinable
from gpusample.study.execution.surveyed import Named, Outcome, Surveyed


class Batch:
    """Surveys populations in turn. Where each has few surveys, it estimates many at once."""

    def __init__(self, replicates: range, populations: int, own: Collection[Named]) -> None:
        self._replicates, self._left, self._own = replicates, populations, own
        self._room = 0  # for how many populations; known from the first
        self._begun: list[object] = []
        self._truths: list[dict[tuple[str, str], float]] = []

    def add(self, surveyed: Surveyed) -> list[list[Outcome]]:
        """The outcomes of the populations that are now done. With the last, all are."""
        self._room = self._room or self._room_for(surveyed)
        self._left -= 1
        if self._room == 1:
            return [list(surveyed.survey(self._replicates, self._own))]
        ((method, simulation),) = surveyed.simulations.items()
        joinable, design = cast(Joinable, simulation), surveyed.scenario.designs[method]
        self._begun.append(joinable.begin(self._replicates))
        pairs = product(joinable.outcomes, design.estimators)
        self._truths.append({pair: surveyed.truth(method, *pair) for pair in pairs})
        if self._left and len(self._begun) < self._room:
            return []
        begun, truths, self._begun, self._truths = self._begun, self._truths, [], []
        chunks = in_chunks(  # one, unless memory runs out
            surveyed.population.backend,
            range(len(begun)),
            1,
            lambda part: joinable.finish(begun[part.start : part.stop]),
        )
        return [
            [Outcome(method, truth[cell.trait, cell.estimator], [cell]) for cell in cells]
            for cells, truth in zip(chain.from_iterable(chunks), truths, strict=True)
        ]

    def _room_for(self, surveyed: Surveyed) -> int:
        first, *others = surveyed.simulations.values()
        if self._left == 1 or others or not (isinstance(first, Joinable) and first.can_join()):
            return 1
        each = first.bytes_per_replicate * len(self._replicates)
        return max(1, surveyed.population.backend.chunk_bytes() // each)
