"""`ss` and the intervals, against their definitions and against theory."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from gpusample import InputError, run
from gpusample.backends.reference.inputs import rds_samples
from gpusample.methods.intervals import percentile_limits, percentiles
from gpusample.rds.design import RdsDesign
from gpusample.rds.estimators.level_sums import successive_inclusion
from gpusample.rds.estimators.tally import tally
from gpusample.rds.intervals import resampling
from gpusample.rds.intervals.listing import as_samples
from gpusample.rds.intervals.request import Request
from gpusample.rds.intervals.resampling import Resamples, resample_tally
from gpusample.rds.samples import Samples
from tests.builders import population_of, small_study
from tests.rds.by_name import ESTIMATORS, INTERVALS, estimate, intervals


def batch(backend, samples=1, outcomes=1, levels=3, n=120, **extra):
    arrays = rds_samples(np.random.default_rng(3), samples, n, outcomes, levels)
    arrays["size"][0] = n
    return Samples(backend, **arrays, levels=levels, population_size=3.0 * n, **extra)


@pytest.mark.parametrize("population", [120.01, 150, 1e4, 1e12])
def test_successive_inclusion_solves_its_equation(cpu, population):
    samples = replace(batch(cpu), population_size=population)
    d = samples.degree[0]
    log_t = optimize.brentq(lambda x: (-1 / np.expm1(-np.exp(x) * d)).sum() - population, -40, 5)
    assert successive_inclusion(samples)[0] == pytest.approx(-np.expm1(-np.exp(log_t) * d), 1e-9)


@pytest.mark.parametrize(("population", "limit"), [(120, "naive"), (1e13, "rds2")])
def test_ss_lies_between_a_census_and_an_endless_population(cpu, population, limit):
    found = estimate(replace(batch(cpu), population_size=population), ["ss", limit])
    assert found["ss"] == pytest.approx(found[limit], abs=1e-9)


def test_wald_is_the_hansen_hurwitz_variance(cpu):
    samples = batch(cpu)
    answered = samples.level[0] >= 0
    level, n = samples.level[0][answered], answered.sum()
    w = 1 / samples.degree[0][answered]
    values = np.array([-2.0, 0.5, 7])
    for numbers, y in ((None, level == 0), (values, values[level])):
        found = intervals(replace(samples, values=numbers), ["naive", "rds2"], "wald", seed=0)
        mean = np.average(y, weights=w)
        se = np.sqrt(n / (n - 1) * (w**2 * (y - mean) ** 2).sum()) / w.sum()
        assert found["rds2"].se[0, 0] == pytest.approx(se)
        assert found["rds2"].upper[0, 0] == pytest.approx(mean + 1.959964 * se)
        assert found["naive"].se[0, 0] == pytest.approx(y.std(ddof=1) / np.sqrt(n))


@pytest.mark.parametrize("levels", [2, 5])
def test_the_resample_that_holds_everyone_once_has_the_tally_of_the_sample(cpu, levels):
    samples = batch(cpu, 4, 3, levels)
    samples = replace(samples, counted=samples.recruiter >= 0)
    once = np.ones((4, samples.capacity), np.int32)
    found, expected = (
        resample_tally(samples, True)(Resamples(range(4), Request(0, 0, 1), once, once)),
        tally(samples),
    )
    for name in ("count", "inverse_degree", "recruitments"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name))


def resampled(samples, method, count=20_000):
    return getattr(resampling, method.upper()).prepare(samples, Request(5, 0, count))(range(count))


def assert_means(draws, expected):
    error = draws.std(axis=0) / np.sqrt(len(draws))
    assert (abs(draws.mean(axis=0) - expected) <= 4.5 * error + 1e-12).all()


def test_tree_resamples_branch_as_theory_says(cpu):
    """A copy of a recruiter with k recruits brings Binomial(k, 1 / k) copies of each."""
    samples = batch(cpu)
    times, recruiter = resampled(samples, "tree").times, samples.recruiter[0]
    family = np.bincount(recruiter + 1)
    variance = np.zeros(121)
    for person, by in enumerate(recruiter):
        variance[person] = variance[by] + 1 - 1 / family[by + 1]
    assert_means(times, 1)
    assert_means((times - 1) ** 2, variance[:-1])


def test_neighbourhood_resamples_hold_people_in_proportion_to_their_ties(cpu):
    samples = batch(cpu)
    recruiter = samples.recruiter[0]
    recruited = recruiter >= 0
    ties = np.bincount(recruiter[recruited], minlength=120) + recruited
    chance = round(120 / ties.mean()) / 120
    drawn = resampled(samples, "neighbourhood")
    assert_means(drawn.times, chance * ties)
    assert_means(drawn.ties, 2 * chance * recruited)


def test_salganik_resamples_are_a_markov_chain_between_groups(cpu):
    samples = batch(cpu)
    level, recruiter = samples.level[0], samples.recruiter[0]
    step = (level[:, None] == level[recruiter]) & (recruiter >= 0)
    step = step / step.sum(axis=1, keepdims=True)
    visits = sum(np.linalg.matrix_power(step, k).mean(axis=0) for k in range(120))
    drawn = resampled(samples, "salganik")
    peers = level[:, None] == level
    assert_means(drawn.times, visits @ (peers / peers.sum(axis=1, keepdims=True)))
    assert_means(drawn.ties, visits - 1 / 120)


def test_percentiles_weigh_draws_and_skip_the_undefined():
    draws = np.array([[3, np.nan, 1, 2, 4.0], [np.nan, np.nan, np.nan, 1, 2]])
    found, undefined = percentiles(np, draws, 0.6, np.array([[1, 50, 1, 1, 7.0]]))
    assert (found.lower[0], found.upper[0]) == (2, 4)
    assert found.se[0] == pytest.approx(np.std([1, 2, 3, *[4] * 7]) * np.sqrt(4 / 3))
    assert undefined == pytest.approx([0.2, 0.6])


@pytest.mark.parametrize("weighted", [False, True])
def test_the_percentile_kernel_finds_what_sorting_finds(cpu, weighted):
    rng = np.random.default_rng(0)
    draws, weights = rng.normal(size=(3, 2, 1000)).round(2), rng.exponential(size=(3, 1, 1000))
    draws[1, 0, ::7], draws[2, 1] = np.nan, np.nan
    given = draws, 0.95, weights if weighted else None
    (found, undefined), (wanted, share) = percentile_limits(cpu, *given), percentiles(np, *given)
    np.testing.assert_array_equal([*found[1:], undefined], [*wanted[1:], share])
    np.testing.assert_allclose(found.se, wanted.se, rtol=1e-12)


def test_interpolated_percentiles_are_numpys():
    draws = np.random.default_rng(0).normal(size=(3, 41))
    draws[1, :7] = np.nan
    (se, *ends), _ = percentiles(np, draws, 0.87, interpolate=True)
    assert se == pytest.approx(np.nanstd(draws, axis=1, ddof=1))
    assert np.array(ends) == pytest.approx(np.nanquantile(draws, [0.065, 0.935], axis=1))


def test_a_listed_tree_resample_is_a_forest_of_real_recruitments(cpu):
    samples = batch(cpu, 2)
    samples = replace(samples, columns={"who": np.tile(np.arange(120), (2, 1))})
    drawn = resampling.TREE.prepare(samples, Request(5, 0, 30))(range(60))
    listed = as_samples(samples, drawn)
    for number, size in enumerate(listed.size):
        who, by = listed.columns["who"][number, :size], listed.recruiter[number, :size]
        real = samples.recruiter[number // 30, : samples.size[number // 30]]
        assert (np.bincount(who, minlength=len(real)) == drawn.times[number, : len(real)]).all()
        assert (np.where(by < 0, -1, who[by]) == real[who]).all() and (by < np.arange(size)).all()
        brought = np.bincount(real[real >= 0], minlength=len(real))
        assert (np.bincount(by[by >= 0], minlength=size) == brought[who]).all()


def test_each_copy_of_a_recruiter_draws_its_recruits_independently(cpu):
    """Two seeds, of whom the first brought two. Half of its copies get the same recruit twice."""
    rows = dict(recruiter=np.array([[-1, -1, 0, 0]], np.int32), degree=np.ones((1, 4)))
    level = np.arange(4, dtype=np.int32)[None]
    samples = Samples(cpu, np.array([4], np.int32), **rows, level=level, levels=4)
    listed = as_samples(samples, resampled(samples, "tree", 8000))
    twice = listed.size == 6
    of_first_copy = listed.level[twice][listed.recruiter[twice] == 0].reshape(-1, 2)
    assert_means(of_first_copy[:, 0] == of_first_copy[:, 1], 0.5)


@pytest.mark.parametrize("method", INTERVALS)
def test_intervals_ignore_labels_other_outcomes_and_the_backend(cpu, mirror, method):
    def ends(samples):
        found = intervals(samples, ESTIMATORS, method, seed=1, resamples=60).values()
        return np.array([[each.se, each.lower, each.upper] for each in found])

    samples = batch(cpu, 2, 2, n=60)
    expected = ends(samples)
    assert np.isfinite(expected[:, :, 0]).all()
    renamed = replace(samples, level=np.array([2, 1, 0, -1], np.int32)[samples.level])
    np.testing.assert_allclose(ends(renamed)[..., ::-1], expected, atol=1e-12)
    second = replace(samples, level=samples.level[2:])
    np.testing.assert_allclose(ends(second), expected[:, :, 2:], atol=1e-12)
    np.testing.assert_allclose(ends(replace(samples, backend=mirror)), expected, atol=1e-9)


def test_a_replicate_does_not_depend_on_its_chunk(cpu, monkeypatch):
    edges = np.random.default_rng(0).integers(0, 300, (1200, 2))
    population = population_of(cpu, 300, edges, a=range(100), b=range(50, 200))
    design = RdsDesign(
        sample_size=50,
        recruits=(0.4, 0.2, 0.2, 0.2),
        estimators=tuple(ESTIMATORS),
        intervals=INTERVALS,
        resamples=50,
    )
    simulation = design.prepare(population, 1)
    whole = simulation.run(range(9))
    monkeypatch.setattr(cpu, "chunk_bytes", lambda: 20_000)
    assert len(whole) == 2 * 4 * 4
    for cell, part in zip(whole, simulation.run(range(5, 8)), strict=True):
        for name in ("estimate", "se", "lower", "upper"):
            np.testing.assert_array_equal(getattr(part, name), getattr(cell, name)[5:8])


def test_intervals_cover_a_trait_that_is_independent_of_the_network(cpu):
    study = small_study(replicates=600, traits={"x": {"model": "random", "prevalence": 0.4}})
    study["network"] = {"model": "erdos_renyi", "size": 50_000, "mean_degree": 20}
    study["rds"] = dict(sample_size=300, estimators=["rds2"], intervals=INTERVALS, resamples=200)
    rows = {row["interval"]: row for row in run(study, backend=cpu).summary.to_pylist()}
    error = 4 * np.sqrt(0.95 * 0.05 / 600)
    for name in ("wald", "salganik"):
        assert rows[name]["coverage"] == pytest.approx(0.95, abs=error)
    # Everyone brings three, so the mean wave is 3.03. The tree bootstrap repeats someone of wave w
    # with a variance of 4/5 + 2w/3, where a right one would have 1. The neighbourhood bootstrap has
    # the right spread, but its centre counts a third of the people four times, which raises its
    # variance by half.
    widths = {name: row["mean_width"] / (2 * 1.96 * row["sd"]) for name, row in rows.items()}
    assert widths["tree"] == pytest.approx(np.sqrt(4 / 5 + 2 * 3.03 / 3), rel=4 / np.sqrt(1200))
    assert rows["tree"]["coverage"] > 0.97
    assert widths["neighbourhood"] == pytest.approx(1, rel=4 / np.sqrt(1200))
    off_centre = 2 * stats.norm.cdf(1.96 / np.sqrt(1.5)) - 1
    assert rows["neighbourhood"]["coverage"] == pytest.approx(
        off_centre, abs=4 * np.sqrt(0.1 / 600)
    )


def test_a_misjudged_population_size_moves_ss_towards_rds2_or_naive(cpu):
    study = small_study(sweep={"rds.population_size_factor": [0.5, 1.0, 4.0]})
    study["rds"] = {"sample_size": 1200, "estimators": ["naive", "ss", "rds2"]}
    means = [row["mean"] for row in run(study, backend=cpu).summary.to_pylist()]
    ordered = [means[0], *means[1::3], means[2]]
    assert ordered == sorted(set(ordered), reverse=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"intervals": ["neighborhood"]}, "Did you mean 'neighbourhood'"),
        ({"estimators": ["ss"], "population_size_factor": 0.01}, "smaller than the sample"),
    ],
)
def test_mistakes_are_named(cpu, keys, message):
    with pytest.raises(InputError, match=message):
        run(small_study(rds={"sample_size": 60, **keys}), backend=cpu)


def test_a_design_describes_each_departure_from_the_textbook():
    text = RdsDesign(
        sample_size=1500,
        recruits=(0.5, 0, 0, 0, 0.5),
        seed_trait={"trait": "hiv", "share": 1},
        refusal={"rate": 0.1, "by_trait": {"hiv": 0.25}},
        degree_error={"heap": 5},
        estimators=("ss",),
        population_size_factor=2,
    ).describe()
    for words in ("1,500", "5 of 5", "1.5 on average", "25% of those with hiv", "of 5", "2 times"):
        assert words in text


def test_a_study_on_the_emulated_cuda_backend_agrees(cpu, emulated):
    edges = np.random.default_rng(0).integers(0, 60, (240, 2))
    design = RdsDesign(
        sample_size=20,
        recruits=(0.4, 0.2, 0.2, 0.2),
        estimators=("rds1", "ss"),
        intervals=INTERVALS,
        resamples=20,
    )
    found, expected = (
        design.prepare(population_of(b, 60, edges, a=range(30), b=range(20, 45)), 1).run(range(3))
        for b in (emulated, cpu)
    )
    for cell, wanted in zip(found, expected, strict=True):
        np.testing.assert_allclose([cell.se, cell.upper], [wanted.se, wanted.upper], atol=1e-9)


def test_the_seed_bias_study_shows_what_it_says(cpu):
    summary = run("seed_bias", replicates=20, backend=cpu).summary.to_pylist()
    bias = {(r["rds.sample_size"], r["seeds"], r["estimator"]): r["bias"] for r in summary}
    assert bias[100, "all_with_hiv", "rds2"] > 0.1 and bias[100, "none_with_hiv", "rds2"] < -0.04
    for seeds in ("by_degree", "all_with_hiv", "none_with_hiv"):
        assert bias[700, seeds, "rds2"] < -0.035
        assert abs(bias[700, seeds, "ss"]) < 0.007
