"""How much of the host's memory this process can still take."""

from pathlib import Path

import psutil

CGROUP = Path("/sys/fs/cgroup")

# The files for the limit, the use and its breakdown, and the line for cache that can be dropped.
_VERSIONS = (
    ("memory.max", "memory.current", "memory.stat", "inactive_file"),
    (
        "memory/memory.limit_in_bytes",
        "memory/memory.usage_in_bytes",
        "memory/memory.stat",
        "total_inactive_file",
    ),
)


def free_host_memory() -> int:
    """In a container the machine's figure can be far above the limit at which it is killed."""
    free = int(psutil.virtual_memory().available)
    for limit, use, breakdown, cache in _VERSIONS:
        try:
            room = int((CGROUP / limit).read_text()) - int((CGROUP / use).read_text())
            lines = dict(line.split() for line in (CGROUP / breakdown).read_text().splitlines())
        except (OSError, ValueError):  # no such file, or a limit of "max"
            continue
        return max(0, min(free, room + int(lines.get(cache, 0))))
    return free
