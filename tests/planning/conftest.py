import pytest

from gpusample.backends import get_backend


@pytest.fixture(scope="session")
def cpu():
    """Searches make thousands of small launches, which gain nothing from threads."""
    return get_backend("cpu", threads=1)
