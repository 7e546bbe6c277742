"""What a program could use in the release, it still can. Never write the stored surface again."""

import json
from pathlib import Path

import pytest

from tests.released.surface import surface

RELEASED = json.loads((Path(__file__).parent / "65efba0" / "surface.json").read_text("utf-8"))


def still_serves(now, then):
    if isinstance(then, list):  # names keep their order, and others may join them
        return [name for name in now if name in then] == then
    if not isinstance(then, dict):
        return now == then
    if then["required"]:  # it may become optional, with any default
        then = {key: value for key, value in then.items() if key not in ("required", "default")}
    if "switch" in then and then.get("default") is None:  # a flag may show what it defaults to
        then = {key: value for key, value in then.items() if key != "default"}
    if then.get("repeatable") is False:
        then = {key: value for key, value in then.items() if key != "repeatable"}
    return then.items() <= now.items()


@pytest.mark.filterwarnings("ignore::gpusample.DataWarning")
def test_nothing_released_is_gone_or_changed():
    now = surface()
    assert sorted(RELEASED.keys() - now.keys()) == []
    changed = {k: (then, now[k]) for k, then in RELEASED.items() if not still_serves(now[k], then)}
    assert changed == {}
