"""Each fit, on many series simulated from known parameters."""

import numpy as np
import pytest

from gpusample.epidemic import places, trends
from gpusample.epidemic.model import SiModel
from gpusample.epidemic.series import Series

YEARS = np.arange(30)
STEPS = 193_507
THESIS = SiModel(
    birth=0.201, death=0.006, transmission=0.351, population=33_001, steps_per_year=STEPS
)
SI_TRUTH = dict(
    transmission=0.351 * STEPS, birth=0.201 * STEPS, death=0.006 * STEPS, population=33_001
) | dict(infected=1)


def noisy(rng, mean, spread):
    """Poisson counts, whose means vary by the fraction `spread`."""
    factor = rng.gamma(spread**-2, spread**2, np.shape(mean)) if spread else 1
    return np.asarray(rng.poisson(mean * factor), np.float64)


def yearly(cases):
    return Series("", 1980.0 + np.arange(len(cases)), 1.0, "year", np.asarray(cases))


def towns(cases, people=None):
    return Series("", np.zeros(1), 1.0, "year", np.ones(1), cases.astype(float), people)


def check(analyse, truth, repeats):
    """Intervals cover within 3 Monte Carlo errors of 95%, and estimates centre on the truth."""
    rng = np.random.default_rng(1)
    found = [{e.parameter: e for e in analyse(rng).estimates} for _ in range(repeats)]
    for name, value in truth.items():
        fits = [estimates[name] for estimates in found]
        covered = np.mean([e.lower <= value <= e.upper for e in fits])
        print(f"{name}: {covered:.1%} of {repeats}")
        assert abs(covered - 0.95) < 3 * np.sqrt(0.95 * 0.05 / repeats), name
        points = np.array([e.estimate for e in fits])
        assert abs(np.median(points) - value) < 0.5 * points.std(), name
        width = np.median([e.upper - e.lower for e in fits])
        assert width < 1.6 * 2 * 1.96 * points.std(), name


def test_si_model():
    mean = np.diff(THESIS.linear_noise(np.arange(31))[0])
    fixed = {name: SI_TRUTH[name] for name in ("death", "population")}
    free = {name: value for name, value in SI_TRUTH.items() if name not in fixed}
    check(lambda rng: trends.si_model(yearly(noisy(rng, mean, 0.03)), fixed), free, 60)


def test_an_si_model_with_nothing_fixed_admits_what_it_cannot_know():
    mean = np.diff(THESIS.linear_noise(np.arange(31))[0])
    found = trends.si_model(yearly(noisy(np.random.default_rng(1), mean, 0.03)), {}).estimates
    for e in found:
        assert (e.lower or 0) <= SI_TRUTH[e.parameter] <= (e.upper or np.inf)
    death = found[2]
    assert (death.parameter, death.estimate, death.note) == ("death", None, "not identified")


def test_logistic():
    mean = 34_796 / (1 + 137 * np.exp(-0.35 * YEARS))
    truth = dict(plateau=34_796, ratio=138, rate=0.35)
    check(lambda rng: trends.logistic(yearly(noisy(rng, mean, 0.08))), truth, 100)


def test_a_curve_that_has_not_bent_has_no_plateau():
    cases = noisy(np.random.default_rng(1), 20 * np.exp(0.3 * YEARS[:12]), 0)
    plateau, _, rate = trends.logistic(yearly(cases)).estimates
    assert (plateau.estimate, plateau.upper, plateau.note) == (None, None, "not identified")
    assert plateau.lower > cases.max() and rate.lower < 0.3 < rate.upper


@pytest.mark.parametrize("spread", [0, 0.1])
def test_early_growth(spread):
    mean = np.diff(10 * np.exp(1.32 * YEARS[:6]), prepend=0)
    truth = dict(rate=1.32)
    check(lambda rng: trends.early_growth(yearly(noisy(rng, mean, spread)), 6), truth, 300)


def test_reproduction_number():
    def analyse(rng):
        cases = [30.0]
        for t in range(2, 31):
            cases.append(float(noisy(rng, 0.3 * (t / 30) ** -2.06 * sum(cases) / 10, 0.1)))
        return trends.reproduction(yearly(cases), duration=10)

    check(analyse, dict(latest=0.3, decay=2.06), 300)


def test_season_under_a_strong_trend():
    months = np.arange(96)
    factors = 1 + 0.6 * np.cos(2 * np.pi * (np.arange(12) - 2.4) / 12)
    mean = 100 * np.exp(0.04 * months - 2e-4 * months**2) * factors[(months + 5) % 12]
    times = np.datetime64("2001-06") + months
    truth = dict(zip(trends.MONTHS, factors, strict=True))
    check(
        lambda rng: trends.season(Series("", times, 1 / 12, "year", noisy(rng, mean, 0.15))),
        truth,
        150,
    )


def test_power_law_above_a_body_that_is_none():
    def analyse(rng):
        cases = rng.zipf(1.92, 10_000)
        kept = rng.random(len(cases)) < (cases / 5) ** 2
        return places.power_law(towns(cases[kept]), seed=1)

    check(analyse, dict(exponent=1.92), 100)


def test_scaling_with_many_places_that_have_no_case():
    def analyse(rng):
        people = 1000 * (1 + rng.pareto(1, 1000))
        return places.scaling(towns(noisy(rng, 30 * (people / 1e5) ** 1.3, 0.6), people), 3000)

    check(analyse, dict(exponent=1.3, cases=30), 300)
