import numpy as np
import pytest
from scipy import stats

from gpusample import DataWarning, InputError
from tests.population.building import build, categorical, configuration, random_trait, regular

SIGMA = np.sqrt(np.log(1 + (6 / 9) ** 2))


@pytest.mark.parametrize(
    ("law", "cdf"),
    [
        ({"distribution": "poisson", "mean": 4}, stats.poisson(4).cdf),
        ({"distribution": "negative_binomial", "mean": 6, "sd": 4}, stats.nbinom(3.6, 6 / 16).cdf),
        (
            {"distribution": "lognormal", "mean": 9, "sd": 6},
            lambda k: stats.lognorm(SIGMA, scale=9 * np.exp(-(SIGMA**2) / 2)).cdf(k + 0.5),
        ),
        ({"distribution": "power_law", "exponent": 3.2}, stats.zipf(3.2).cdf),
        ({"distribution": "power_law", "exponent": 1.5, "min": 3, "max": 12}, stats.zipf(1.5).cdf),
        ({"distribution": "poisson", "mean": 4, "min": 2, "max": 7}, stats.poisson(4).cdf),
        (
            {"distribution": "empirical", "values": [9, 0, 2, 9], "weights": [1, 2, 3, 4]},
            stats.rv_discrete(values=([0, 2, 9], [0.2, 0.3, 0.5])).cdf,
        ),
    ],
)
def test_degrees_follow_their_law(cpu, law, cdf):
    degree = build(cpu, configuration(100_000, law)).degree
    least, most = law.get("min", 0), law.get("max", 10**4)
    chance = np.diff(cdf(np.arange(least - 1, most + 1)))
    expected = len(degree) * chance / chance.sum()
    seen = np.bincount(degree, minlength=most + 1)[least:]
    # A few dozen ties are dropped, so cells that expect next to nobody are pooled with the mode.
    cell = np.where(expected < 20, expected.argmax(), np.arange(len(expected)))
    seen, expected = np.bincount(cell, seen), np.bincount(cell, expected)
    held = expected > 0
    assert stats.chisquare(seen[held], expected[held], sum_check=False).pvalue > 1e-3
    assert degree.max() <= most


def test_each_group_has_its_own_law(cpu):
    groups = {"yes": regular(2), "No": {"distribution": "poisson", "mean": 9}}
    network = configuration(degree={"distribution": "by_group", "by": "hiv", "groups": groups})
    people = build(cpu, network, {"hiv": random_trait(0.25)})
    assert people.degree[people.traits["hiv"]].mean() == pytest.approx(2, abs=0.005)
    assert people.degree[~people.traits["hiv"]].mean() == pytest.approx(9, abs=4 * 3 / 15_000**0.5)


def test_activity_multiplies_the_mean_degree_of_each_group(cpu):
    network = configuration(40_000, regular(5), activity={"hiv": 1.7, "sex": {"f": 0.5}})
    people = build(cpu, network, {"hiv": random_trait(0.5)}, sex=categorical(m=1, f=1))
    cell = 2 * people.traits["hiv"] + people.attributes["sex"].codes
    means = np.bincount(cell, people.degree) / np.bincount(cell)
    # Rounding has an SD of at most 0.5, in cells of 10,000.
    assert means == pytest.approx([5, 2.5, 8.5, 4.25], abs=4 * 0.005)


def test_low_activity_isolates_nobody(cpu):
    network = configuration(1000, regular(1), activity={"hiv": 0.1})
    assert (build(cpu, network, {"hiv": random_trait(0.5)}).degree == 1).all()


def from_file(tmp_path, cells, **keys):
    (path := tmp_path / "survey.csv").write_text("id,Grau\n" + "".join(f"x,{c}\n" for c in cells))
    law = {"distribution": "empirical", "file": str(path), "column": "grau", **keys}
    return configuration(10_000, law)


def test_degrees_are_resampled_from_a_file(cpu, tmp_path):
    with pytest.warns(DataWarning, match="1 empty cells are left out"):
        degree = build(cpu, from_file(tmp_path, [1, 3, "", 3, 3, 99999], max=50)).degree
    assert (degree == 3).mean() == pytest.approx(0.75, abs=4 * np.sqrt(0.1875 / 10_000))


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [([1, -3], "row 3.* is -3"), ([2, 2.5], "whole number"), ([1, 99999], "above 9999.*`max`")],
)
def test_a_bad_degree_in_a_file_is_named(cpu, tmp_path, cells, complaint):
    with pytest.raises(InputError, match=f"network: degree: .*{complaint}"):
        build(cpu, from_file(tmp_path, cells))


def test_a_heavy_loss_of_ties_is_not_silent(cpu):
    with pytest.warns(DataWarning, match="loops or repeats"):
        build(cpu, configuration(50, regular(30)))
