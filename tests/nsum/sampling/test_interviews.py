import numpy as np
import pytest
from scipy import stats

from gpusample import InputError, build_population
from gpusample.nsum.design import NsumDesign
from gpusample.nsum.sampling.frame import allocate
from gpusample.nsum.sampling.interviews import Interviews
from tests.builders import population_of

SHARES = {"rare": 0.01, "common": 0.25, "hiv": 0.1}


@pytest.fixture(scope="module")
def people(cpu):
    traits = {name: {"model": "random", "prevalence": share} for name, share in SHARES.items()}
    network = {"model": "erdos_renyi", "size": 20_000, "mean_degree": 40}
    return build_population({"network": network, "traits": traits}, backend=cpu)


def interviews(people, **keys):
    design = NsumDesign.model_validate({"sample_size": 200, "hidden": ["hiv"]} | keys)
    return Interviews(design, people, seed=3)


def answers(people, surveys=100, **faults):
    drawn = interviews(people, faults=faults).draw(range(surveys))
    return np.column_stack([drawn.known, drawn.hidden]), drawn.degree


def test_counts_are_the_neighbours_in_each_of_seventy_groups(cpu):
    rng = np.random.default_rng(1)
    edges = [*rng.integers(0, 399, (900, 2)), *((0, other) for other in range(399))]
    traits = {f"g{k}": rng.choice(400, rng.integers(1, 400), replace=False) for k in range(69)}
    people = population_of(cpu, 400, edges, **traits, hiv=range(400))
    survey = interviews(people, sample_size=400)
    drawn, graph = survey.draw(range(1)), people.graph
    marked = np.column_stack(list(people.traits.values()))
    expected = [
        marked[graph.neighbours[graph.offsets[who] : graph.offsets[who + 1]]].sum(axis=0)
        for who in survey.respondents(range(1))
    ]
    assert np.array_equal(np.column_stack([drawn.known, drawn.hidden]), expected)
    assert (drawn.degree.min(), drawn.degree.max()) == (0, 398)


def test_pairs_are_drawn_as_in_simple_random_sampling(cpu):
    people = population_of(cpu, 7, [(0, 1)], a=[0], hiv=[1])
    pairs = interviews(people, sample_size=2).respondents(range(8000)).reshape(-1, 2)
    assert (pairs[:, 0] != pairs[:, 1]).all()
    counts = np.unique(pairs, axis=0, return_counts=True)[1]
    assert len(counts) == 42
    assert stats.chisquare(counts).pvalue > 0.001


def test_oversampling_gives_weights_that_undo_it(people):
    drawn = interviews(people, oversample={"hiv": {"yes": 9}}).draw(range(2))
    member = drawn.member[:200, 0]
    assert member.sum() == 100
    assert drawn.weight[:200].sum() == pytest.approx(people.size)
    assert np.average(member, weights=drawn.weight[:200]) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("total", "size", "factor", "expected"),
    [
        (10, [100, 100, 100], [1, 1, 1], [4, 3, 3]),
        (10, [1000, 0, 1], [1, 1, 1], [9, 0, 1]),
        (10, [1000, 3], [1, 1e300], [7, 3]),
        (5, [2, 3], [1e-300, 1], [2, 3]),
    ],
)
def test_allocation(total, size, factor, expected):
    assert allocate(total, np.array(size), np.array(factor, float)).tolist() == expected


def test_a_survey_does_not_depend_on_its_batch_or_backend(people, mirror):
    faults = {"barrier": 0.05, "transmission": 0.6, "false_reports": 0.01, "heap": 5}
    keys = dict(faults=faults, oversample={"common": {"yes": 2}}, sample_size=30)
    traits = {name: {"model": "random", "prevalence": share} for name, share in SHARES.items()}
    study = {"network": {"model": "erdos_renyi", "size": 500, "mean_degree": 20}, "traits": traits}
    whole = interviews(build_population(study, backend=people.backend), **keys).draw(range(5))
    part = interviews(build_population(study, backend=mirror), **keys).draw(range(3, 5))
    assert np.array_equal(whole.known[90:], part.known)
    assert np.array_equal(whole.hidden[90:], part.hidden)


def test_transmission_and_false_reports_are_binomial_and_spare_known_groups(people):
    true, degree = answers(people)
    told, _ = answers(people, transmission=0.6, false_reports=0.02)
    assert np.array_equal(told[:, :2], true[:, :2])
    members, others = true[:, 2], degree - true[:, 2]
    error = told[:, 2] - 0.6 * members - 0.02 * others
    variance = (0.24 * members + 0.0196 * others).mean()
    assert abs(error.mean()) < 4 * np.sqrt(variance / len(error))
    assert error.var() == pytest.approx(variance, abs=4 * stats.sem(error**2))


def test_a_barrier_makes_counts_beta_binomial(people):
    true, _ = answers(people)
    told, degree = answers(people, barrier={"common": 0.2})
    assert np.array_equal(told[:, [0, 2]], true[:, [0, 2]])
    values, times = np.unique(degree, return_counts=True)
    expected = times @ stats.betabinom.pmf(np.arange(30), values[:, None], 0.25 * 4, 0.75 * 4)
    expected = np.append(expected, len(degree) - expected.sum())
    assert stats.chisquare(np.bincount(told[:, 1].clip(max=30)), expected).pvalue > 0.001


def test_recall_flattens_only_large_groups(people):
    true, _ = answers(people)
    told, _ = answers(people, recall={"above": 0.01})
    kept, members = np.sqrt([1, 0.01 / 0.25, 0.01 / 0.1]), true.sum(axis=0)
    assert (
        abs(told.sum(axis=0) / members - kept) <= 4 * np.sqrt(kept * (1 - kept) / members)
    ).all()


def test_heaping_then_top_coding(people):
    true, _ = answers(people, 5)
    told, _ = answers(people, 5, heap=5, top_code=14)
    rule = dict(zip(true.ravel().tolist(), told.ravel().tolist(), strict=True))
    assert [rule[count] for count in range(16)] == [*range(6), 5, 5, *[10] * 5, 14, 14, 14]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hidden": ["hvi"]}, "Did you mean 'hiv'"),
        ({"known": ["hiv"]}, "hidden too"),
        ({"known": []}, "needs a group of known size"),
        ({"sample_size": 20_001}, "larger than the population"),
        ({"faults": {"barrier": {"comon": 0.1}}}, "Did you mean 'common'"),
        ({"degree_ratio": {"rare": 0.5}}, "no hidden group 'rare'"),
        ({"intervals": ["calibrated"]}, "3 known groups"),
        ({"oversample": {"hiv": {"yess": 2}}}, "Did you mean 'yes'"),
        ({"strata": ["hiv", "common"], "sample_size": 3}, "too few for 4 strata"),
    ],
)
def test_a_design_that_cannot_work_is_refused(people, keys, message):
    with pytest.raises(InputError, match=message):
        interviews(people, **keys)
