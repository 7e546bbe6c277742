"""What a Dask worker does for a study."""

import tempfile
import threading
from importlib import metadata
from pathlib import Path
from typing import Any

import distributed

from gpusample.backends import get_backend, sources
from gpusample.errors import BackendError
from gpusample.study.execution.memory import check_memory
from gpusample.study.execution.simulator import Computed, Simulator
from gpusample.study.spec.file import Study
from gpusample.study.spec.record import data_files, study_from_data, study_to_data
from gpusample.study.storage.blocks import Block


def _build() -> str:
    return f"{metadata.version('gpusample')} ({sources.digest()[:8]})"


class StudyPlugin(distributed.WorkerPlugin):
    """A study with the contents of its data files, so that no shared file system is needed.

    The scheduler hands a plugin once to every worker, also to one that joins or restarts later.
    """

    def __init__(self, study: Study, backend: str, threads: int | None) -> None:
        self.study, self.backend, self.threads, self.build = (
            study_to_data(study),
            backend,
            threads,
            _build(),
        )
        self.files = {str(path): path.read_bytes() for path in data_files(study)}

    def setup(self, worker: distributed.Worker) -> None:
        self._folder = tempfile.TemporaryDirectory(dir=worker.local_directory)
        self._threads = self.threads or worker.state.nthreads
        self._simulator: Simulator | None = None
        # A block's kernels use all of the worker's threads, so it computes one at a time.
        self._lock = threading.Lock()

    def teardown(self, worker: distributed.Worker) -> None:
        self._simulator = None
        self._folder.cleanup()

    def _simulator_here(self) -> Simulator:
        if self._simulator is None:
            if self.build != _build():
                raise BackendError(
                    f"A worker has gpusample {_build()}, and the client {self.build}. "
                    "Install the same one everywhere."
                )
            backend = get_backend(self.backend, self._threads)
            study = study_from_data(study_to_data(study_from_data(self.study), self._unpack))
            check_memory(study, backend)
            self._simulator = Simulator(study, backend)
        return self._simulator

    def _unpack(self, original: Path) -> str:
        """A local copy under the file's own name, which tells its format."""
        copy = Path(self._folder.name, str(list(self.files).index(str(original))), original.name)
        if not copy.exists():
            copy.parent.mkdir()
            copy.write_bytes(self.files[str(original)])
        return str(copy)

    def compute(self, block: Block) -> Computed:
        with self._lock:
            return self._simulator_here().compute(block)

    def block_factor(self) -> int:
        with self._lock:
            return self._simulator_here().backend.block_factor


def call_plugin(plugin: str, method: str, *arguments: Any) -> Any:
    """The task that the client submits."""
    return getattr(distributed.get_worker().plugins[plugin], method)(*arguments)
