"""Taking possession of a results folder, and finding out what it already holds."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock

from gpusample.errors import InputError
from gpusample.study.spec.file import Study
from gpusample.study.spec.record import file_digests, identity, study_from_data, study_to_data
from gpusample.study.storage import provenance
from gpusample.study.storage.blocks import Block
from gpusample.study.storage.store import DERIVED, RECORD, Store, read_record

log = logging.getLogger(__name__)

_OR_OVERWRITE = "Choose another folder, or pass --overwrite to replace them."


@dataclass
class Claim:
    """A folder that this run alone may write to. Nothing in it changes until `begin`."""

    store: Store
    record: dict[str, Any]
    stored: list[Block] = field(default_factory=list)
    obsolete: list[Path] = field(default_factory=list)
    begun: bool = False

    def begin(self) -> None:
        if self.begun:
            return
        for path in self.obsolete:
            path.unlink(missing_ok=True)
        self.store.remove_partial_files()
        self.store.write_record(self.record)
        (self.store.folder / "replicates").mkdir(exist_ok=True)
        self.begun = True


@contextmanager
def claim(folder: Path, study: Study, overwrite: bool) -> Iterator[Claim]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    folder.mkdir(parents=True, exist_ok=True)
    # The operating system holds this lock, and lets go of it when the process dies.
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another folder."
        ) from None
    try:
        yield _inspect(folder, study, overwrite)
    finally:
        lock.release()


def _inspect(folder: Path, study: Study, overwrite: bool) -> Claim:
    digests = file_digests(study)
    record: dict[str, Any] = {
        "complete": False,
        "seed": next(iter(study.scenarios.values())).seed,
        "versions": provenance.versions(),
        "backend": None,
        "hardware": provenance.hardware() | {"backends": []},
        "salt": identity(study, digests),
        "files": digests,
        "populations": {},
        "warnings": [],
        "study": study_to_data(study),
    }
    store = Store(folder, study, record["salt"])
    present = [path for name in (RECORD, *DERIVED) if (path := folder / name).exists()]
    present += [path for path, _ in store.block_files()]
    if overwrite or not present:
        return Claim(store, record, obsolete=present)

    earlier = _record_of_same_study(folder, record)
    record |= {key: earlier[key] for key in ("salt", "populations", "backend")}
    record["warnings"] = earlier.get("warnings", [])
    record["hardware"]["backends"] = earlier["hardware"]["backends"]
    found = Claim(Store(folder, study, record["salt"]), record)
    for path, block in found.store.block_files():
        if block is None or not found.store.is_intact(path, block):
            log.warning("%s is damaged, and will be computed again.", path)
            found.obsolete.append(path)
            continue
        asked = study.scenarios[block.scenario]
        if block.replicates.stop > asked.replicates or block.populations.stop > asked.populations:
            raise InputError(
                f"{folder} holds results for more replicates or populations than are now asked "
                f"for. {_OR_OVERWRITE}"
            )
        found.stored.append(block)
    return found


def _record_of_same_study(folder: Path, record: dict[str, Any]) -> dict[str, Any]:
    try:
        earlier = read_record(folder)
        same = identity(study_from_data(earlier["study"]), earlier["files"]) == record["salt"]
        version = earlier["versions"]["gpusample"]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        detail = f" {error}" if isinstance(error, InputError) else ""
        raise InputError(
            f"{folder} holds results that cannot be resumed.{detail} {_OR_OVERWRITE}"
        ) from None
    if not same:
        raise InputError(
            f"{folder} holds the results of another study, or of other data files. {_OR_OVERWRITE}"
        )
    if version != record["versions"]["gpusample"]:
        log.warning(
            "%s was begun by gpusample %s. Its replicates are kept; if a method has been corrected "
            "since, start again with --overwrite.",
            folder,
            version,
        )
    return earlier
