from pathlib import Path

import pytest

import gpusample

MANUAL = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize("name", gpusample.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(gpusample, name).__doc__
