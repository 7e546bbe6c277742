import pytest

import gpusample
from tests.population.building import build, categorical, mixing_table, random_trait

INFECTED = {"y": random_trait(0.2)}


def blocks(size, **keys):
    ratios = {"homophily_ratio": 5, "activity_ratio": 1.8}
    return {"model": "stochastic_blocks", "size": size, "mean_degree": 7, "by": "y"} | ratios | keys


def test_the_ratios_are_realised(cpu):
    people = build(cpu, blocks(200_000), INFECTED)
    has, ends = people.traits["y"], mixing_table(people, "y")
    # Each count of ties is Poisson with a mean over 100,000, so a ratio's SE is under 0.5%.
    assert people.degree.mean() == pytest.approx(7, rel=0.005)
    assert people.degree[has].mean() / people.degree[~has].mean() == pytest.approx(1.8, rel=0.015)
    assert ends[1, 1] / has.sum() / (ends[0, 1] / (~has).sum()) == pytest.approx(5, rel=0.015)


def test_successive_sampling_is_unbiased_where_most_are_sampled(cpu):
    """Gile's (2011) design: at 70%, `rds2` is far too low and the sample mean far too high."""
    rds = dict(
        sample_size=500, seeds=10, coupons=2, reseed=True, estimators=["naive", "rds2", "ss"]
    )
    study = dict(network=blocks(715), traits=INFECTED, rds=rds, populations=20, replicates=10)
    bias = {
        r["estimator"]: r["bias"] for r in gpusample.run(study, backend=cpu).summary.to_pylist()
    }
    assert bias == pytest.approx({"naive": 0.046, "rds2": -0.047, "ss": 0.001}, abs=0.005)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"activity_ratio": 20}, "activity_ratio of 20 cannot be realised.*would be 8.97"),
        ({"affinity": 2}, "either affinity, or homophily_ratio and activity_ratio"),
        ({"activity_ratio": None}, "either affinity, or homophily_ratio and activity_ratio"),
        ({"by": "sex"}, "the ratios are for a trait"),
    ],
)
def test_mistakes_are_explained(cpu, keys, message):
    with pytest.raises(gpusample.InputError, match=message):
        build(cpu, blocks(1000, **keys), INFECTED, sex=categorical(f=1, m=1))
