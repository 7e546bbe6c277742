"""The configuration model."""

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.ranges import expand, pieces
from gpusample.backends.reference.shuffle import shuffle


def fill_stubs(items: int, k: Arguments) -> None:
    for nodes in pieces(items):
        owner, place = expand(k.starts[nodes], k.degree[nodes])
        k.stubs[place] = nodes[owner]


def pair_stubs(items: int, k: Arguments) -> None:
    for edges in pieces(items):
        one, other = (shuffle(k.key, 0, k.stub_count, 2 * edges + end) for end in (0, 1))
        k.stubs[one], k.stubs[other] = k.stubs[other], k.stubs[one]
