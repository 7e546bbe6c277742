import pytest

from gpusample import InputError, run
from gpusample.epidemic.prevalence import resolve_prevalences
from gpusample.study.spec.file import load_study

SI = dict(model="si", birth=0.201, death=0.006, transmission=0.351, population=33_001, year=10)
SI["steps_per_year"] = 193_507
LAW = dict(model="scaling", exponent=1.5, reference_size=10_000, reference_prevalence=0.1)


def study(prevalence, **more):
    return {
        "network": {"model": "erdos_renyi", "size": 1000, "mean_degree": 8},
        "traits": {"hiv": {"model": "random", "prevalence": prevalence}},
        "rds": {"sample_size": 50},
    } | more


def prevalences(source):
    return [s.traits["hiv"].prevalence for s in load_study(source).scenarios.values()]


def test_years_of_the_si_model_can_be_swept():
    swept = study(SI, sweep={"traits.hiv.prevalence.year": [0, 10]})
    assert prevalences(swept) == pytest.approx([1 / 33_001, 7855 / 410_340], rel=1e-4)


def test_a_table_by_level_is_left_alone():
    sections = {"traits": {"hiv": {"by": "job", "prevalence": {"model": 0.1, "cook": 0.3}}}}
    assert resolve_prevalences(sections) == sections


def test_a_scaling_law_follows_the_size_of_the_network():
    swept = study(LAW, sweep={"network.size": [2500, 40_000]})
    assert prevalences(swept) == pytest.approx([0.05, 0.2])


@pytest.mark.parametrize(
    ("prevalence", "complaint"),
    [
        (SI | {"birth": 2}, "traits.hiv.prevalence.birth: must be less than or equal to 1"),
        (SI | {"yaer": 2}, "Did you mean 'year'"),
        (SI | {"death": 0.9}, "traits.hiv.prevalence: More leave than join"),
        (LAW | {"reference_size": 1}, "a prevalence is at most 1"),
        ({"model": "sir"}, "Did you mean 'si'"),
    ],
)
def test_mistakes_name_their_key(prevalence, complaint):
    with pytest.raises(InputError, match=complaint):
        load_study(study(prevalence))


def test_two_rounds_detect_a_large_change_more_often_than_a_small_one(cpu):
    rows = run("rounds", replicates=100, backend=cpu).comparisons.to_pylist()
    power = [row["power"] for row in rows]
    assert min(power) < 0.3 and max(power) > 0.7
