import pytest

from gpusample.plugins import registry


@pytest.fixture(autouse=True)
def forget_plugins():
    yield
    registry.known.clear()
