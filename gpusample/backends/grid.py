"""How many blocks and threads a launch on a device takes."""

from dataclasses import dataclass

from gpusample.backends.table import Shape

WARP = 32
BLOCK = 128
MOST_BLOCKS = 1 << 16  # entry points stride over the items that a grid leaves
# More than a multiprocessor holds at once, so scratch for further blocks would lie idle.
BLOCKS_PER_PROCESSOR = 32


@dataclass(frozen=True)
class Grid:
    blocks: int
    threads: int  # of each block


def plan_grid(
    shape: Shape, items: int, processors: int, thread_bytes: int, team_bytes: int, budget: int
) -> Grid:
    """A grid whose scratch fits `budget` bytes, or else the smallest that can run the kernel.

    `thread_bytes` and `team_bytes` are the scratch that each thread and each block needs.
    """
    if shape == "team":
        threads, blocks = BLOCK, items
    else:
        # Blocks of one warp spread a small launch over more multiprocessors.
        threads = min(items, BLOCK if items >= processors * BLOCK else WARP)
        if thread_bytes:
            threads = max(1, min(threads, budget // thread_bytes))
        blocks = -(-items // threads)
    if block_bytes := threads * thread_bytes + team_bytes:
        blocks = max(1, min(blocks, processors * BLOCKS_PER_PROCESSOR, budget // block_bytes))
    return Grid(min(blocks, MOST_BLOCKS), threads)
