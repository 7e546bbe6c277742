import numpy as np
import pytest
from scipy.special import gammaincc, kolmogi

N = 200_000


def draw(backend, shape, cut):
    drawn = np.empty((N // 1000, 1000))
    law = dict(shape=np.full(1000, float(shape)), least=np.full(1000, float(cut)))
    backend.launch("gamma_draws", len(drawn), key=7, width=1000, drawn=drawn, **law)
    return drawn.ravel()


def assert_uniform(u):
    distance = np.abs(np.sort(u) - (np.arange(N) + 0.5) / N).max()
    assert distance * np.sqrt(N) < kolmogi(1e-4)


@pytest.mark.parametrize(
    ("shape", "cut"),
    [
        *((shape, 0) for shape in (0.05, 0.9, 1, 2.5, 40, 1e6)),
        *((0.00015, cut) for cut in (1e-9, 0.3, 4)),
        *((0.7, cut) for cut in (0.01, 1)),
        *((1, cut) for cut in (1, 3)),
        *((40, cut) for cut in (30, 40, 40.1, 400)),
    ],
)
def test_draws_follow_the_truncated_law(cpu, shape, cut):
    assert_uniform(gammaincc(shape, draw(cpu, shape, cut)) / gammaincc(shape, cut))


@pytest.mark.parametrize("shape", [0.00015, 5])
def test_beyond_a_very_far_cut_the_excess_is_exponential(cpu, shape):
    assert_uniform(np.exp(1e9 - draw(cpu, shape, 1e9)))


def test_draws_that_share_a_block_are_independent(cpu):
    first, second = (gammaincc(3, draw(cpu, 3, 0)) * 10).astype(int).reshape(-1, 2).T
    expected = N / 200
    chi_square = ((np.bincount(10 * first + second) - expected) ** 2 / expected).sum()
    assert chi_square < 99 + 4 * np.sqrt(2 * 99)
