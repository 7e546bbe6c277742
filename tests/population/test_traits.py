import numpy as np
import pytest
from scipy import stats

from gpusample import InputError, build_population
from gpusample.population.draws import choose
from tests.builders import small_study


@pytest.mark.parametrize("model", ["random", "degree"])
@pytest.mark.parametrize("prevalence", [0, 0.0333, 0.9])
def test_exactly_the_prevalence_is_marked(cpu, model, prevalence):
    study = small_study(traits={"t": {"model": model, "prevalence": prevalence}})
    assert build_population(study, backend=cpu).traits["t"].sum() == round(prevalence * 3000)


def test_weighted_choice_is_successive_sampling(cpu):
    weight = np.array([1.0, 2, 5, 0])
    left_out = [np.argmin(choose(cpu, key, 4, 2, weight)) for key in range(4000)]
    p = weight[:3] / 8
    chance = [p[a] * p[b] * (1 / (1 - p[a]) + 1 / (1 - p[b])) for a, b in ((1, 2), (0, 2), (0, 1))]
    assert stats.chisquare(np.bincount(left_out), np.multiply(chance, 4000)).pvalue > 1e-3


def test_adding_a_trait_changes_no_other(cpu):
    study = small_study()
    more = study | {"traits": {"a": {"model": "random", "prevalence": 0.5}} | study["traits"]}
    before, after = (build_population(s, backend=cpu).traits["hiv"] for s in (study, more))
    assert np.array_equal(before, after)


def test_isolated_people_cannot_be_chosen_by_degree(cpu):
    study = small_study(network={"model": "erdos_renyi", "size": 3000, "mean_degree": 0.1})
    with pytest.raises(InputError, match=r"traits\.hiv: 600 people .* have a tie"):
        build_population(study, backend=cpu)
