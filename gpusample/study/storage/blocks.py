"""Blocks: the units of work and of storage, and which of them a study still lacks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import pyarrow as pa

from gpusample.study.spec.file import Study
from gpusample.study.spec.scenario import Scenario

# A block is what a kill can lose, and what is held in memory at once.
BLOCK_SURVEYS = 5_000
LEAST_SURVEYS = 10  # of a block that is cut short to keep a worker busy
# Small populations share a block, or a study of hundreds of them would be thousands of tiny files.
BLOCK_POPULATIONS = 50
BLOCK_PEOPLE = 100_000

# A block's rows are ordered by cell (its labels), then population, then replicate.
LABELS = ("method", "trait", "estimator", "interval")
VALUES = {
    **dict.fromkeys(("estimate", "se", "lower", "upper"), pa.float64()),
    "sample_size": pa.int32(),
    "waves": pa.int32(),
    "died_out": pa.bool_(),
}
# These are the same for all of a population's surveys. The variance of the quantity that is
# estimated is stored only where the truth does not settle it, as it does for a share.
OF_POPULATIONS = dict.fromkeys(("truth", "truth_variance"), pa.float64())
SCHEMA = pa.schema(
    {
        **dict.fromkeys(("scenario", *LABELS), pa.string()),
        "population": pa.int32(),
        "replicate": pa.int64(),
        "truth": pa.float64(),
        **VALUES,
    }
)


@dataclass(frozen=True)
class Block:
    """These replicates on each of these populations."""

    scenario: str
    populations: range
    replicates: range

    def __len__(self) -> int:
        return len(self.populations) * len(self.replicates)


def missing_blocks(
    study: Study, stored: Iterable[Block], factor: int, workers: int = 1
) -> Iterator[Block]:
    """Blocks for all that `stored` leaves out. Those on the same networks are consecutive.

    `factor` is the `block_factor` of the backend that will compute them. With several `workers`,
    blocks are cut so that each has a few.
    """
    covered: dict[tuple[str, int], list[range]] = defaultdict(list)
    for block in stored:
        for population in block.populations:
            covered[block.scenario, population].append(block.replicates)

    sharing: dict[object, dict[str, Scenario]] = defaultdict(dict)
    for name, scenario in study.scenarios.items():
        sharing[scenario.seed, scenario.network_identity()][name] = scenario

    length = factor * BLOCK_SURVEYS
    if workers > 1:
        total = sum(s.populations * s.replicates for s in study.scenarios.values())
        length = min(length, max(LEAST_SURVEYS, -(-total // (2 * workers))))
    for scenarios in sharing.values():
        span = min(_populations_in_a_block(s, length) for s in scenarios.values())
        for first in range(0, max(s.populations for s in scenarios.values()), span):
            for name, scenario in scenarios.items():
                populations = range(scenario.populations)[first : first + span]
                gaps = {
                    p: _gaps(scenario.replicates, covered[name, p], length) for p in populations
                }
                for lacking, alike in groupby(populations, gaps.get):
                    run = list(alike)
                    for replicates in lacking or ():
                        yield Block(name, range(run[0], run[-1] + 1), replicates)


def _populations_in_a_block(scenario: Scenario, length: int) -> int:
    by_size = BLOCK_PEOPLE // (scenario.size or BLOCK_PEOPLE)
    return max(
        1, min(BLOCK_POPULATIONS, min(length, BLOCK_SURVEYS) // scenario.replicates, by_size)
    )


def _gaps(replicates: int, covered: list[range], length: int) -> list[range]:
    gaps, reached = [], 0
    for have in [*sorted(covered, key=lambda r: r.start), range(replicates, replicates)]:
        for start in range(reached, have.start, length):
            gaps.append(range(start, min(have.start, start + length)))
        reached = max(reached, have.stop)
    return gaps
