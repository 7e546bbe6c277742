import random

import pytest


@pytest.fixture
def igraph():
    module = pytest.importorskip("igraph")
    module.set_random_number_generator(random.Random(1))
    yield module
    module.set_random_number_generator(random)
