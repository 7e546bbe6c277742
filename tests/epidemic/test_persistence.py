import numpy as np
import pytest

from examples import lottery
from gpusample import InputError, detrended_fluctuation
from gpusample.epidemic.persistence import of_series
from gpusample.epidemic.series import Series


def fractional_noise(hurst, size, rng):
    """Exact fractional Gaussian noise, by embedding its covariance in a circulant matrix."""
    lag = np.arange(size + 1.0)
    covariance = np.diff(np.abs(np.r_[-1, lag, size + 1]) ** (2 * hurst), 2) / 2
    spectrum = np.fft.fft(np.r_[covariance, covariance[-2:0:-1]]).real
    noise = rng.normal(size=2 * size) + 1j * rng.normal(size=2 * size)
    return np.fft.fft(np.sqrt(spectrum / (2 * size)) * noise).real[:size]


def test_the_fluctuation_is_that_of_the_definition():
    values = np.random.default_rng(1).poisson(5, 103)
    found, sums = detrended_fluctuation(values, windows=[7, 20]), np.cumsum(values - values.mean())
    for length, fluctuation in zip((7, 20), found.fluctuation, strict=True):
        t, starts = np.arange(length), np.arange(103 // length) * length
        cut = [sums[start : start + length] for start in (*starts, *(103 - length - starts))]
        left = [each - np.polyval(np.polyfit(t, each, 2), t) for each in cut]
        assert fluctuation == pytest.approx(np.sqrt(np.mean(np.square(left))))


def test_white_noise_has_the_fluctuation_that_theory_gives():
    """With a line removed, E F(s)² = σ²(s² − 4) / 15s."""
    values = np.random.default_rng(2).normal(size=1000)
    found = detrended_fluctuation(values, degree=1, windows=[5, 10, 50], shuffles=400)
    squares, s = found.shuffled_fluctuation**2 / values.var(ddof=1), found.windows
    error = squares.mean(axis=0) - (s**2 - 4) / (15 * s)
    assert (np.abs(error) < 4 * squares.std(axis=0) / 20).all()


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
def test_the_exponent_of_fractional_noise_is_recovered(hurst):
    """The windows start at 32, since shorter ones are known to bias the slope."""
    rng, windows = np.random.default_rng(3), [32, 64, 128, 256, 512]
    fits = [
        detrended_fluctuation(fractional_noise(hurst, 8192, rng), windows=windows, shuffles=1)
        for _ in range(30)
    ]
    for found, truth in (([f.exponent for f in fits], hurst), ([f.baseline for f in fits], 0.5)):
        assert np.mean(found) == pytest.approx(truth, abs=4 * np.std(found) / np.sqrt(30))


def test_a_linear_trend_changes_nothing():
    values = np.random.default_rng(4).normal(size=300)
    level, rising = (detrended_fluctuation(values + b * np.arange(300)) for b in (0, 5))
    assert rising.exponent == pytest.approx(level.exponent)


def test_series_without_memory_are_called_persistent_as_often_as_the_level_says():
    rng = np.random.default_rng(5)
    fits = (
        detrended_fluctuation(rng.poisson(3, 80), windows=[10, 20], shuffles=19, seed=seed)
        for seed in range(400)
    )
    share = np.mean([fit.p_value <= 0.2 for fit in fits])
    assert share == pytest.approx(0.2, abs=4 * np.sqrt(0.2 * 0.8 / 400))


def test_the_analysis_of_a_series_is_the_function():
    cases = np.random.default_rng(6).poisson(20, 120).astype(float)
    exponent, shuffled = of_series(Series("x", np.arange(120), 1, "period", cases), 7).estimates
    found = detrended_fluctuation(cases, seed=7)
    assert (exponent.estimate, shuffled.estimate) == (found.exponent, found.baseline)
    assert "windows of 10 to 30 periods" in exponent.note


@pytest.mark.parametrize(
    ("values", "options", "complaint"),
    [
        (range(50), {}, "50 values"),
        ([3] * 100, {}, "do not vary"),
        (range(100), {}, "do not vary"),
        ([1, None, 2], {}, "Value 2 is missing"),
        (np.ones((9, 9)), {}, "not a series"),
        (range(100), dict(windows=[3, 10]), "from 4"),
        (range(100), dict(degree=1.5), "degree is 1.5"),
    ],
)
def test_mistakes(values, options, complaint):
    with pytest.raises(InputError, match=complaint):
        detrended_fluctuation(values, **options)


def test_the_lotterys_lower_prizes_persist_only_if_bets_roll_over(capsys):
    assert 1 / lottery.CHANCES[0] == pytest.approx(50_063_860)
    lottery.main()
    six, *lower = np.loadtxt(capsys.readouterr().out.splitlines()[1:])
    assert six[1] < six[2]
    assert all(exponent > 0.7 and p == 0.01 for _, exponent, _, p in lower)
    assert detrended_fluctuation(lottery.winners(1500, growth=1)[:, 2], degree=3).p_value > 0.05
