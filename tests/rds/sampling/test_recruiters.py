import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample import InputError
from gpusample.rds.design import RdsDesign
from gpusample.study.spec.file import load_study
from tests.rds.sampling.test_recruitment import draw

POPULATION = {
    "network": {"model": "erdos_renyi", "size": 20_000, "mean_degree": 40},
    "attributes": {
        "town": {"model": "categorical", "levels": ["a", "b", "c"], "shares": [1, 1, 1]}
    },
    "traits": {"hiv": {"model": "random", "prevalence": 0.3}},
}


@pytest.fixture(scope="module")
def people(cpu):
    return gpusample.build_population(POPULATION, backend=cpu)


def by_hiv(**habits):
    return {"by": "hiv", "groups": {"yes": habits}}


def assert_share(seen, expected):
    error = np.sqrt(expected * (1 - expected) / seen.size)
    assert seen.mean() == pytest.approx(expected, abs=4 * error)


def test_a_group_with_everyones_habits_changes_no_draw(people):
    habits = dict(recruits=[0.1, 0.2, 0.3, 0.4], preference={"hiv": 2.0})
    for own in ({"recruits": habits["recruits"]}, habits):
        design = dict(sample_size=200, seeds=10, reseed=True, **own)
        plain, grouped = (
            draw(people, 20, **design),
            draw(people, 20, **design, recruiters=by_hiv(**own)),
        )
        assert np.array_equal(plain.node, grouped.node)


@pytest.mark.parametrize("timing", [{}, {"waiting_time": 1}])
def test_the_number_of_recruits_follows_the_recruiters_law(people, timing):
    laws = [[0.5, 0.3, 0.2, 0], [0.1, 0.1, 0.2, 0.6]]
    design = dict(sample_size=9, seeds=1, max_waves=1, recruits=laws[0], **timing)
    drawn = draw(people, 6000, **design, recruiters=by_hiv(recruits=laws[1])).samples
    for level, law in enumerate(laws):
        brought = drawn.size[drawn.level[:, 0] == level] - 1
        for count, chance in enumerate(law):
            assert_share(brought == count, chance)


@pytest.mark.parametrize("timing", [{}, {"waiting_time": 1}])
def test_each_group_has_its_own_preference(people, timing):
    groups = {"a": {"preference": {"town": {"a": 3}}}, "B": {"preference": {}}}
    design = dict(sample_size=2, seeds=1, coupons=1, preference={"town": {"a": 0}}, **timing)
    drawn = draw(people, 12_000, **design, recruiters={"by": "town", "groups": groups})
    town = people.attributes["town"].codes
    share = np.add.reduceat(town[people.graph.neighbours] == 0, people.graph.offsets[:-1])
    share = (share / people.degree)[drawn.node[:, 0]]
    recruiter, recruit = town[drawn.node].T
    for level, factor in enumerate([3, 1, 0]):
        chance = (factor * share / (factor * share + 1 - share))[recruiter == level]
        assert_share(recruit[recruiter == level] == 0, chance.mean())


def test_waits_are_exponential_with_the_recruiters_mean(people):
    design = dict(sample_size=50, seeds=1, coupons=1, waiting_time=10)
    drawn = draw(people, 100, **design, recruiters=by_hiv(waiting_time=2)).samples
    waits = np.diff(drawn.time, axis=1) / np.where(drawn.level[:, :-1], 2, 10)
    assert (drawn.time[:, 0] == 0).all()
    assert stats.kstest(waits.ravel(), "expon").pvalue > 1e-3


def test_coupons_race_as_in_a_birth_process(people):
    """With n respondents and 2 coupons each, n + 3 are out, and any of them is the next."""
    drawn = draw(people, 100, sample_size=60, seeds=3, coupons=2, waiting_time=5).samples
    waits = np.diff(drawn.time[:, 2:], axis=1) * (np.arange(3, 60) + 3) / 5
    assert stats.kstest(waits.ravel(), "expon").pvalue > 1e-3
    assert (np.diff(drawn.wave, axis=1) < 0).any()
    newest = drawn.recruiter[:, 3:] == np.arange(2, 59)
    assert_share(newest, (2 / (np.arange(3, 60) + 3)).mean())


@pytest.mark.parametrize("timing", [{}, {"waiting_time": 1}])
def test_max_waves_ends_chains_and_reseeding_begins_others(people, timing):
    design = dict(sample_size=100, seeds=2, coupons=2, max_waves=3, **timing)
    stopped, reseeded = draw(people, 5, **design), draw(people, 5, **design, reseed=True)
    assert (stopped.samples.size == 2 * 15).all() and (reseeded.samples.size == 100).all()
    assert (stopped.waves == 3).all() and (reseeded.samples.wave.max(axis=1) == 3).all()
    assert ((reseeded.samples.recruiter < 0).sum(axis=1) == 7).all()


def test_every_backend_gives_the_same_samples_and_estimates(cpu, mirror, emulated):
    rds = dict(sample_size=40, recruits=[0.4, 0.3, 0.3], reseed=True, waiting_time=3, drop_waves=1)
    rds["recruiters"] = by_hiv(waiting_time=1, preference={"town": {"a": 2}})
    study = POPULATION | {"network": POPULATION["network"] | {"size": 300}, "rds": rds}
    backends = (cpu, mirror, emulated)
    first, *others = (gpusample.draw_rds_samples(study, 4, backend=b) for b in backends)
    assert "time" in first.column_names and all(first.equals(other) for other in others)
    means = [gpusample.run(study, replicates=4, backend=b).summary["mean"] for b in backends]
    assert np.allclose(means, means[0])


def test_dropping_one_wave_is_dropping_the_seeds_of_a_file(cpu):
    estimators = ["naive", "rds1", "rds2", "ss"]
    rds = dict(sample_size=80, seeds=10, drop_waves=1, estimators=estimators, confidence=0.8)
    study = POPULATION | {"rds": rds | {"intervals": ["mixed"]}, "replicates": 3}
    rows = gpusample.run(study, backend=cpu).replicates().to_pandas().query("replicate == 2")
    survey = gpusample.draw_rds_samples(study, 3, backend=cpu).to_pandas().query("replicate == 2")
    keys = dict(estimators=estimators, intervals="mixed", confidence=0.8, population_size=20_000)
    found = gpusample.analyse_rds(survey, "hiv", drop_seeds=True, backend=cpu, **keys)
    found = found.estimates.to_pandas().query("level == '1'")
    columns = ["estimate", "lower", "upper"]
    assert np.allclose(rows[columns], found[columns])


def test_dropping_waves_takes_away_the_seeds_bias(cpu):
    """On a two-state chain from seeds who all have the trait, wave w has p + (1 − p) rʷ."""
    network = {
        "model": "configuration",
        "size": 50_000,
        "homophily": {"hiv": {"assortativity": 0.5}},
    }
    network["degree"] = {"distribution": "empirical", "values": [20]}
    rds = dict(sample_size=50, seeds=10, coupons=1, estimators=["naive"])
    rds["seed_trait"] = {"trait": "hiv", "share": 1}
    study = POPULATION | dict(network=network, rds=rds, sweep={"rds.drop_waves": [0, 3, 5]})
    *some, all_dropped = gpusample.run(study, backend=cpu).summary.to_pylist()
    for row, dropped in zip(some, (0, 3), strict=True):
        expected = 0.7 * (0.5 ** np.arange(dropped, 5)).mean()
        assert row["bias"] == pytest.approx(expected, abs=4 * row["bias_mcse"])
    assert all_dropped["failed"] == all_dropped["replicates"]


def test_intervals_cover_at_the_confidence_that_is_asked(cpu):
    rds = dict(sample_size=300, estimators=["naive"], intervals=["wald"], confidence=0.8)
    (row,) = gpusample.run(POPULATION | {"rds": rds}, backend=cpu).summary.to_pylist()
    assert row["coverage"] == pytest.approx(0.8, abs=4 * np.sqrt(0.16 / 1000))


def test_the_design_in_words():
    habits = by_hiv(recruits=[0, 0.5, 0.5], preference={"hiv": 2}, waiting_time=4)
    text = RdsDesign(sample_size=50, waiting_time=10, recruiters=habits, max_waves=4).describe()
    assert "Those of wave 4 get none" in text and "whose mean is 10" in text
    assert (
        "A recruiter with hiv = yes instead tries to use 1.5 on average, weighs contacts by 2 for "
        "hiv and has a mean wait of 4."
    ) in text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (dict(recruiters=by_hiv(waiting_time=1)), "so everyone needs one"),
        (dict(waiting_time=1, stop="end_of_wave"), "the waves overlap"),
        (dict(recruiters=by_hiv() | {"by": "hib"}), "rds.recruiters: .*Did you mean 'hiv'"),
        (dict(recruiters=by_hiv() | {"by": "town"}), "'town' has no level 'yes'"),
        (dict(recruiters=by_hiv(preference={"town": 2})), "yes.preference: 'town' is categorical"),
        (dict(max_waves=2, drop_waves=3), "leaves nobody"),
        (dict(confidence=95), "rds.confidence"),
    ],
)
def test_mistakes_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        load_study(POPULATION | {"rds": {"sample_size": 50, **keys}})
