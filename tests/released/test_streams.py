"""The same seed gives the same draws as in the release. Never write the stored outputs again."""

import json
from pathlib import Path

import pytest

from tests.released.streams import JOBS

GOLDEN = json.loads((Path(__file__).parent / "65efba0" / "streams.json").read_text("utf-8"))


def assert_holds(found, stored, place=""):
    """A dictionary may have gained keys, as a table may gain columns."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{place}/{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), place
        for number, pair in enumerate(zip(found, stored, strict=True)):
            assert_holds(*pair, f"{place}/{number}")
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-8, abs=1e-12), place
    else:
        assert found == stored, place


@pytest.mark.filterwarnings("ignore::gpusample.DataWarning")
@pytest.mark.parametrize("job", GOLDEN)
def test_a_job_gives_what_it_gave_in_the_release(job):
    assert_holds(JOBS[job](), GOLDEN[job])
