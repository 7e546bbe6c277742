import numpy as np
import pytest

from gpusample import InputError
from tests.population.building import both_ends, build, categorical, configuration


def communities(count, size_cv=1.0):
    return {"model": "communities", "count": count, "size_cv": size_cv}


def clustered(prevalence, icc):
    return {"y": {"model": "clustered", "prevalence": prevalence, "by": "area", "icc": icc}}


@pytest.mark.parametrize("cv", [0, 0.5, 2])
def test_sizes_have_the_given_spread_and_fall_with_their_number(cpu, cv):
    sizes = np.bincount(build(cpu, area=communities(50, cv)).attributes["area"].codes)
    assert len(sizes) == 50 and (np.diff(sizes) <= 0).all()
    assert sizes.std() / sizes.mean() == pytest.approx(cv, abs=0.002)


@pytest.mark.parametrize(("prevalence", "icc"), [(0.2, 0), (0.2, 0.3), (0.03, 0.4), (0.5, 0.95)])
def test_the_prevalence_is_exact_and_the_icc_is_realised(cpu, prevalence, icc):
    people = build(cpu, traits=clustered(prevalence, icc), area=communities(40))
    has, area = people.traits["y"], people.attributes["area"].codes
    assert has.sum() == round(prevalence * people.size)
    own = (np.bincount(area, has) / np.bincount(area))[area]
    assert own.var() / has.var() == pytest.approx(icc, abs=0.006)
    rows = {row["quantity"]: (row["asked"], row["realised"]) for row in people.realised()}
    assert rows["y: ICC by area"] == (icc, pytest.approx(own.var() / has.var()))
    assert rows["y: prevalence"] == (prevalence, prevalence)


def test_the_worst_hit_community_differs_between_populations(cpu):
    worst = set()
    for seed in range(6):
        people = build(cpu, traits=clustered(0.2, 0.2), seed=seed, area=communities(30))
        area = people.attributes["area"].codes
        worst.add((np.bincount(area, people.traits["y"]) / np.bincount(area)).argmax())
    assert len(worst) >= 4


def test_contacts_are_correlated_by_the_icc_times_the_assortativity(cpu):
    network = configuration(100_000, homophily={"area": {"assortativity": 0.8}})
    people = build(cpu, network, clustered(0.3, 0.4), area=communities(30))
    correlation = np.corrcoef(*both_ends(people, people.traits["y"]))[0, 1]
    assert correlation == pytest.approx(0.4 * 0.8, abs=0.01)


@pytest.mark.parametrize(
    ("area", "traits", "message"),
    [
        (communities(5, 2), {}, "must be below 2"),
        (communities(1000, 20), {}, "would be empty"),
        (categorical(a=1, b=1), clustered(0.05, 0.3), "too few or too large.*at most 0.05"),
        ({"model": "numeric", "mean": 1, "sd": 1}, clustered(0.2, 0.1), "'area' is numeric"),
    ],
)
def test_mistakes_are_explained(cpu, area, traits, message):
    with pytest.raises(InputError, match=message):
        build(cpu, traits=traits, area=area)


def test_every_backend_marks_the_same_people(cpu, mirror, emulated):
    backends = (cpu, mirror, emulated)
    built = (build(b, traits=clustered(0.2, 0.1), area=communities(6)) for b in backends)
    first, *others = (people.backend.to_host(people.traits["y"]) for people in built)
    assert all(np.array_equal(first, other) for other in others)
