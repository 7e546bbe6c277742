"""Real clusters of processes, on loopback."""

import os
import signal

import psutil
import pytest

from gpusample import InputError
from gpusample.study.execution.runner import run
from gpusample.study.storage import blocks
from tests.builders import small_study

distributed = pytest.importorskip("distributed")

STUDY = small_study(populations=2, sweep={"rds.coupons": [2, 3]})


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_SURVEYS", 10)


def test_two_workers_on_loopback_equal_one_process(cpu):
    listening = set()

    def look(done, total):
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            listening.update(c.laddr.ip for c in process.net_connections() if c.status == "LISTEN")

    spread = run(STUDY, backend="cpu", workers=2, progress=look)
    assert spread.summary.equals(run(STUDY, backend=cpu).summary)
    assert listening == {"127.0.0.1"}


def test_a_users_cluster(cpu, tmp_path):
    ring = "".join(f"{i},{(i + step) % 300}\n" for i in range(300) for step in (1, 7, 50))
    (edges := tmp_path / "edges.csv").write_text("from,to\n" + ring)
    study = STUDY | {"network": {"model": "file", "edges": edges}}
    expected = run(study, backend=cpu).summary
    local = dict(
        host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
    )
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        pids = list(client.run(os.getpid).values())

        def sabotage(done, total):
            """Kill both workers in turn, so that a replacement has to rebuild without the file."""
            if done:
                edges.unlink(missing_ok=True)
            if done in (20, 60):
                os.kill(pids.pop(), signal.SIGKILL)

        survived = run(study, backend="cpu", scheduler=client, progress=sabotage)
        assert not pids
        assert survived.summary.equals(expected)

        impossible = small_study(rds={"sample_size": 9, "seed_min_degree": 999})
        with pytest.raises(InputError, match="seed_min_degree"):
            run(impossible, backend="cpu", scheduler=cluster.scheduler_address)
        left = client.run(lambda dask_worker: list(dask_worker.plugins))
        assert not [name for names in left.values() for name in names if "gpusample" in name]


def test_a_cluster_is_either_joined_or_started():
    with pytest.raises(InputError, match="Leave one out"):
        run(STUDY, scheduler="tcp://127.0.0.1:1", workers=2)
