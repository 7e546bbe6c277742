import pytest

from gpusample.backends import memory


@pytest.mark.parametrize(("limit", "capped"), [("5000", True), ("max", False)])
def test_a_containers_limit_counts(tmp_path, monkeypatch, limit, capped):
    files = {"max": limit, "current": "3000", "stat": "anon 2500\ninactive_file 400"}
    for name, text in files.items():
        (tmp_path / f"memory.{name}").write_text(text + "\n")
    monkeypatch.setattr(memory, "CGROUP", tmp_path)
    assert (memory.free_host_memory() == 2400) is capped
