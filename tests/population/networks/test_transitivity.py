import numpy as np
import pytest

from gpusample import DataWarning, InputError
from gpusample.population.networks.transitivity import SAMPLED_PATHS, sampled_transitivity
from gpusample.population.realised import assortativity
from tests.population.building import (
    EXPONENTIAL,
    build,
    categorical,
    configuration,
    mixing_table,
    random_trait,
    regular,
    to_igraph,
)

LAWS = {
    "exponential": EXPONENTIAL,
    "poisson": {"distribution": "poisson", "mean": 4},
    "lognormal": {"distribution": "lognormal", "mean": 10, "sd": 15},
    "power law": {"distribution": "power_law", "exponent": 2.5, "min": 2, "max": 200},
}
AGE = {"model": "numeric", "mean": 30, "sd": 9}
SEX = categorical(f=1, m=1)


def counted(population):
    return to_igraph(population).transitivity_undirected()


@pytest.mark.parametrize("wanted", [0.05, 0.3])
@pytest.mark.parametrize("law", LAWS)
def test_transitivity_is_realised_and_degrees_are_kept(cpu, igraph, law, wanted):
    plain = build(cpu, configuration(degree=LAWS[law])).degree
    people = build(cpu, configuration(degree=LAWS[law], transitivity=wanted))
    assert counted(people) == pytest.approx(wanted, abs=0.01)
    assert people.degree.mean() == pytest.approx(plain.mean(), rel=0.01)
    assert people.degree.std() == pytest.approx(plain.std(), rel=0.03)


@pytest.mark.filterwarnings("ignore:network. the SD of degree")
@pytest.mark.parametrize("size", [300, 1000])
def test_small_networks_allow_for_the_triangles_of_chance(cpu, igraph, size):
    for seed in range(3):
        people = build(cpu, configuration(size, transitivity=0.15), seed=seed)
        assert counted(people) == pytest.approx(0.15, abs=0.01)


def test_a_warning_says_when_hubs_lose_their_ties(cpu):
    unbounded = {"distribution": "power_law", "exponent": 2.5, "min": 3}
    with pytest.warns(DataWarning, match="the SD of degree is"):
        build(cpu, configuration(degree=unbounded, transitivity=0.3))


def test_no_circle_is_cut_off(cpu, igraph):
    people = build(cpu, configuration(5000, regular(5), transitivity=0.55))
    assert counted(people) == pytest.approx(0.55, abs=0.01)
    assert to_igraph(people).is_connected()


@pytest.mark.parametrize("r", [-0.1, 0.0, 0.3, 0.9])
def test_homophily_holds_although_circles_gather_the_active(cpu, igraph, r):
    keys = dict(activity={"y": 2}, homophily={"y": {"assortativity": r}}, transitivity=0.2)
    people = build(cpu, configuration(**keys), {"y": random_trait(0.2)})
    graph, has = to_igraph(people), people.traits["y"]
    assert graph.transitivity_undirected() == pytest.approx(0.2, abs=0.01)
    assert graph.assortativity_nominal(has.astype(int).tolist()) == pytest.approx(r, abs=0.01)
    assert people.degree[has].mean() / people.degree[~has].mean() == pytest.approx(2, rel=0.05)


def test_homophily_holds_on_a_number_a_category_and_communities(cpu, igraph):
    asked = {"age": 0.5, "sex": 0.1, "area": 0.7}
    homophily = {name: {"assortativity": r} for name, r in asked.items()}
    network = configuration(30_000, homophily=homophily, transitivity=0.25)
    area = {"model": "communities", "count": 4, "size_cv": 0.5}
    people = build(cpu, network, age=AGE | {"step": 5}, sex=SEX, area=area)
    assert counted(people) == pytest.approx(0.25, abs=0.01)
    for name, r in asked.items():
        assert assortativity(people.graph, people.column(name)) == pytest.approx(r, abs=0.015)


def test_levels_that_may_not_meet_share_no_circle(cpu, igraph):
    chain = {"g": {"affinity": [[5, 1, 0], [1, 5, 1], [0, 1, 5]]}}
    people = build(
        cpu, configuration(homophily=chain, transitivity=0.2), g=categorical(a=1, b=1, c=1)
    )
    assert mixing_table(people, "g")[0, 2] == 0
    assert counted(people) == pytest.approx(0.2, abs=0.01)


def test_the_sample_of_paths_and_the_realised_row_agree_with_igraph(cpu, igraph):
    people = build(cpu, configuration(transitivity=0.2))
    exact = counted(people)
    error = np.sqrt(exact * (1 - exact) / SAMPLED_PATHS)
    assert sampled_transitivity(people.graph, key=5) == pytest.approx(exact, abs=4 * error)
    row = next(row for row in people.realised() if row["quantity"] == "transitivity")
    assert (row["asked"], row["realised"]) == (0.2, pytest.approx(exact))


def test_a_transitivity_of_0_is_the_plain_model(cpu):
    plain, zero = (build(cpu, configuration(2000, **k)).graph for k in ({}, {"transitivity": 0}))
    assert np.array_equal(plain.neighbours, zero.neighbours)


def test_every_backend_builds_the_same(cpu, mirror, emulated):
    network = configuration(1500, homophily={"area": {"assortativity": 0.6}}, transitivity=0.2)
    area = {"model": "communities", "count": 6}
    first, *others = (build(b, network, area=area) for b in (cpu, mirror, emulated))
    for other in others:
        on_host = other.backend.to_host
        assert np.array_equal(first.graph.neighbours, on_host(other.graph.neighbours))


@pytest.mark.filterwarnings("ignore::gpusample.DataWarning")
@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (configuration(degree=regular(1)), "nobody has two ties"),
        (configuration(degree=regular(2)), "too few ties: 2 on average"),
        (configuration(150, regular(100)), "Chance alone gives"),
        (configuration(5000, {"distribution": "power_law", "exponent": 2.2}), "lower `max`"),
        (configuration(homophily={"sex": {"affinity": 0}}), "together with homophily.sex"),
        (configuration(1500, regular(30), homophily={"area": {"assortativity": 0.1}}), "too small"),
    ],
)
def test_a_target_out_of_reach_names_its_cause(cpu, network, cause):
    area = {"model": "communities", "count": 150, "size_cv": 0}
    with pytest.raises(InputError, match=f"network: transitivity: .*{cause}"):
        build(cpu, network | {"transitivity": 0.3}, sex=SEX, area=area)
