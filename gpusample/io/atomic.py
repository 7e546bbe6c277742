"""Writing files so that a kill or a full disk leaves each one as it was, or complete."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

PARTIAL = ".partial-"  # readers of Parquet folders skip names that begin with a dot


def write_whole(writers: Mapping[Path, Callable[[Path], object]], prefix: str = PARTIAL) -> None:
    """Each writer fills a stand-in for its file. No file is replaced until all are written."""
    unfinished = {path: path.with_name(prefix + path.name) for path in writers}
    try:
        for path, write in writers.items():
            write(unfinished[path])
            with unfinished[path].open("rb+") as file:
                os.fsync(file.fileno())
        for path, stand_in in unfinished.items():
            stand_in.replace(path)
    finally:
        for stand_in in unfinished.values():
            stand_in.unlink(missing_ok=True)
