"""A run replaces and removes only what it recorded as its own."""

import pytest

import gpusample
from gpusample import InputError
from gpusample.study.execution.runner import run
from tests.builders import small_study

SWEPT = small_study(replicates=4, sweep={"rds.seeds": [2, 3]})
SWEPT["rds"] = SWEPT["rds"] | {"intervals": ["wald"]}
COMPARED = SWEPT | {"compare": {"axis": "rds.seeds"}}


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_users_comparisons_outlive_a_repeat(cpu, tmp_path, overwrite):
    run(SWEPT, tmp_path, backend=cpu)
    for name in ("comparisons.csv", "comparisons.parquet"):
        (tmp_path / name).write_text("mine")
    run(SWEPT, tmp_path, backend=cpu, overwrite=overwrite)
    assert gpusample.load_results(tmp_path).comparisons is None
    with pytest.raises(InputError, match=r"comparisons\.csv was not written by a run"):
        run(COMPARED, tmp_path, backend=cpu, overwrite=overwrite)
    assert (tmp_path / "comparisons.csv").read_text() == "mine"


def test_its_own_comparisons_go_when_the_study_drops_them(cpu, tmp_path):
    assert run(COMPARED, tmp_path, backend=cpu).comparisons
    run(SWEPT, tmp_path, backend=cpu)
    assert not list(tmp_path.glob("comparisons*"))


@pytest.mark.parametrize("name", ["summary.csv", "run.json", "report.html"])
def test_a_strangers_file_stops_the_run(cpu, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="would be lost"):
        run(SWEPT, tmp_path, backend=cpu, overwrite=True)
    assert (tmp_path / name).read_text() == "{}"


def test_an_edge_file_that_is_edited_during_a_run_stops_it(cpu, tmp_path):
    ring = "from,to\n" + "".join(f"{i},{(i + k) % 99}\n" for i in range(99) for k in (1, 7))
    (edges := tmp_path / "edges.csv").write_text(ring)
    study = small_study(populations=2, network={"model": "file", "edges": edges})

    def edit(done, total):
        if done:
            edges.write_text(ring + "3,50\n")

    with pytest.raises(InputError, match="has changed since the run began"):
        run(study, tmp_path / "out", backend=cpu, progress=edit)
    edges.write_text(ring)
    assert run(study, tmp_path / "out", backend=cpu).summary.equals(run(study, backend=cpu).summary)
