import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gpusample import DataWarning, InputError
from gpusample.population.networks import mixing
from gpusample.population.networks.pairing import pair_by_table
from tests.builders import assert_simple_csr
from tests.population.building import (
    both_ends,
    build,
    categorical,
    configuration,
    mixing_table,
    numbers,
    random_trait,
    regular,
    to_igraph,
)

AGE = {"model": "numeric", "mean": 30, "sd": 8}
SEX = categorical(f=1, m=1)
OPPOSITE = {"affinity": 0}


def odds_ratio(table):
    return table[0, 0] * table[1, 1] / table[0, 1] ** 2


def correlation(people, name):
    return np.corrcoef(both_ends(people, numbers(people, name)))[0, 1]


def test_degrees_are_kept(cpu):
    homophily = {"age": {"width": 5}, "sex": {"affinity": 3}}
    plain, mixed = (
        build(cpu, configuration(homophily=h), age=AGE, sex=SEX) for h in ({}, homophily)
    )
    assert_simple_csr(mixed.graph)
    dropped = sum(p.graph.loops_dropped + p.graph.repeats_dropped for p in (plain, mixed))
    assert np.abs(plain.degree - mixed.degree).sum() <= 2 * dropped + 2
    assert dropped < 0.01 * plain.graph.edge_count


def test_a_table_that_agrees_with_the_degrees_is_realised_to_the_tie(cpu):
    network = configuration(
        2000, regular(1), homophily={"g": {"ties": [[4, 3, 0], [1, 2, 1], [0, 1, 8]]}}
    )
    table = mixing_table(build(cpu, network, g=categorical(a=6, b=5, c=9)), "g")
    assert table.tolist() == [[400, 200, 0], [200, 200, 100], [0, 100, 800]]


@pytest.mark.parametrize(
    ("homophily", "expected"),
    [({"affinity": 3}, 9), ({"affinity": [[1, 2], [2, 1]]}, 0.25), ({"ties": [[6, 1], [3, 4]]}, 6)],
)
def test_odds_ratios_survive_any_margins(cpu, homophily, expected):
    network = configuration(homophily={"hiv": homophily}, activity={"hiv": 2})
    table = mixing_table(build(cpu, network, {"hiv": random_trait(0.2)}), "hiv")
    # Counts are fixed, not drawn; they lack only the dropped repeats, under 0.5% in any cell.
    assert odds_ratio(table) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("r", [-0.2, 0, 0.6, 1])
def test_assortativity_is_igraphs(cpu, igraph, r):
    people = build(
        cpu, configuration(homophily={"g": {"assortativity": r}}), g=categorical(a=2, b=3, c=4)
    )
    theirs = to_igraph(people).assortativity_nominal(people.attributes["g"].codes.tolist(), False)
    assert theirs == pytest.approx(r, abs=0.002)
    assert people.realised()[-1] == {
        "quantity": "g: assortativity",
        "asked": r,
        "realised": pytest.approx(theirs),
    }


def test_a_gaussian_affinity_on_a_normal_gives_a_bivariate_normal(cpu):
    people = build(cpu, configuration(degree=regular(8), homophily={"age": {"width": 6}}), age=AGE)
    # The cross term of the density gives ρ / (1 − ρ²) = (sd / width)².
    k = (numbers(people, "age").std() / 6) ** 2
    seen = correlation(people, "age")
    assert seen == pytest.approx((np.sqrt(1 + 4 * k**2) - 1) / (2 * k), abs=0.004)
    row = people.realised()[-1]
    assert (row["asked"], row["realised"]) == (pytest.approx(seen, abs=0.002), pytest.approx(seen))


@pytest.mark.parametrize("r", [-0.5, 0.3, 0.95])
def test_a_skewed_number_gets_its_correlation(cpu, r):
    income = {"model": "numeric", "distribution": "gamma", "mean": 900, "sd": 700}
    people = build(cpu, configuration(homophily={"income": {"assortativity": r}}), income=income)
    assert correlation(people, "income") == pytest.approx(r, abs=0.005)


def test_outcomes_are_fitted_together_when_attributes_are_associated(cpu):
    homophily = {name: {"assortativity": r} for name, r in dict(hiv=0.3, sex=0.1, age=0.5).items()}
    people = build(
        cpu,
        configuration(homophily=homophily),
        {"hiv": random_trait(0.3)},
        sex=SEX | {"by": "hiv", "shares": {"no": [4, 1], "yes": [1, 3]}},
        age=AGE | {"by": "hiv", "mean": {"no": 25, "yes": 35}},
    )
    seen = [mixing.assortativity(mixing_table(people, name)) for name in ("hiv", "sex")]
    assert [*seen, correlation(people, "age")] == pytest.approx([0.3, 0.1, 0.5], abs=0.004)


def test_affinities_multiply(cpu):
    network = configuration(homophily={"sex": {"affinity": 2}, "hiv": {"affinity": 3}})
    people = build(cpu, network, {"hiv": random_trait(0.5)}, sex=SEX)
    near, far = both_ends(people, 2 * people.traits["hiv"] + people.attributes["sex"].codes)
    table = np.bincount(4 * near + far).reshape(4, 4)
    ratios = [odds_ratio(table[np.ix_([0, other], [0, other])]) for other in (1, 2, 3)]
    assert ratios == pytest.approx([4, 9, 36], rel=0.01)


def test_a_chance_surplus_of_one_sex_is_dropped_evenly_and_aloud(cpu):
    network = configuration(8000, homophily={"sex": OPPOSITE, "age": {"width": 100}})
    attributes = dict(sex=categorical(f=48, m=52), age=AGE)
    with pytest.warns(DataWarning, match="found no partner"):
        people = build(cpu, network, **attributes)
    assert np.trace(mixing_table(people, "sex")) == 0
    lost = build(cpu, configuration(8000), **attributes).degree - people.degree
    assert abs(np.corrcoef(lost, numbers(people, "age"))[0, 1]) < 4 / np.sqrt(8000)


@pytest.mark.parametrize(
    ("homophily", "shares", "complaint"),
    [
        (OPPOSITE, (1, 2), r"Those with g = b hold 6\d.* who hold 3\d"),
        ({"ties": [[0, 0], [0, 1]]}, (1, 500), "Those with g = a hold .* who hold 0%"),
        ({"assortativity": -0.8}, (1, 4), r"-0.8 cannot be realised .* ends at -0\.2"),
        ({"assortativity": 1}, (3, 19_997), "The 3 people with g = a would each need"),
        ({"assortativity": 0.3}, (0, 1), "everyone with a tie has the same g"),
    ],
)
def test_what_cannot_be_realised_is_named(cpu, homophily, shares, complaint):
    with pytest.raises(InputError, match=f"network: homophily.g: .*{complaint}"):
        build(
            cpu, configuration(homophily={"g": homophily}), g=categorical(a=shares[0], b=shares[1])
        )


def test_outcomes_that_contradict_each_other_are_refused(cpu):
    network = configuration(homophily={"sex": {"assortativity": 0.1}, "f": {"assortativity": 0.6}})
    with pytest.raises(InputError, match="with the other attributes' homophily"):
        build(
            cpu,
            network,
            {"f": {"model": "attribute", "attribute": "sex", "levels": ["f"]}},
            sex=SEX,
        )


def test_every_pairing_with_the_table_is_equally_likely(cpu):
    classes, table = np.array([0, 1, 0, 0, 1, 0], np.int32), np.array([[2, 2], [2, 0]])
    pairings = []
    for key in range(1200):
        paired = pair_by_table(cpu, key, np.ones(6, np.int32), classes, np.array([4, 2]), table)
        pairings.append(paired.stubs[paired.starts])
    _, counts = np.unique(pairings, axis=0, return_counts=True)
    assert len(counts) == 4 * 3
    assert stats.chisquare(counts).pvalue > 1e-3


@given(st.integers(0, 2**32), st.integers(1, 9), st.sampled_from([3, 50, 10**10]))
def test_rounding_keeps_symmetry_zeros_and_margins(seed, classes, most):
    rng = np.random.default_rng(seed)
    half = rng.random((classes, classes)) * (rng.random((classes, classes)) < 0.7)
    affinity, stubs = half + half.T + np.eye(classes), rng.integers(1, most, classes)
    shares = mixing.fit(affinity, stubs / stubs.sum())
    table = mixing.whole_ties(shares, stubs, seed)
    assert (table == table.T).all() and (table >= 0).all() and not (table.diagonal() % 2).any()
    assert not table[affinity == 0].any()
    assert (stubs - table.sum(axis=1)).min() >= 0 and (stubs - table.sum(axis=1)).max() <= 6
    assert np.abs(table - shares * stubs.sum()).max() < classes + 6


def test_rounding_gives_rare_cells_their_due():
    shares, stubs = np.full((40, 40), 1 / 1600), np.full(40, 10)
    mean = np.mean([mixing.whole_ties(shares, stubs, key) for key in range(100)], axis=0)
    for quarter in (mean[:20, :20], mean[:20, 20:], mean[20:, 20:]):
        assert quarter.mean() == pytest.approx(0.25, abs=4 * np.sqrt(0.25 / (100 * 200)))
