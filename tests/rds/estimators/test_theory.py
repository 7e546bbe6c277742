"""Whole studies against results that are known in closed form, or from elsewhere."""

import numpy as np
import pytest
from scipy import stats

from gpusample import run
from gpusample.rds.design import RdsDesign
from gpusample.rds.samples import Samples
from gpusample.rds.sampling.recruitment import Recruitment
from tests.builders import population_of
from tests.rds.by_name import estimate

N, CROSS, P_A, P_B, SURVEYS = 30, 0.1, 0.6, 0.2, 100_000
BETA, MEAN, GAP = 1 - 2 * CROSS, (P_A + P_B) / 2, P_A - P_B


@pytest.fixture(scope="module")
def two_groups(cpu):
    """Each person has 9 ties at home and 1 abroad.

    The closed forms draw the trait afresh at each visit, so `chain_means` does that on top of the
    groups that the walk visits.
    """
    edges = [(g + i, g + 9 + j) for g in (0, 18) for i in range(9) for j in range(9)]
    edges += [(i, i + 18) for i in range(18)]
    return population_of(cpu, 36, edges, a=range(18))


def chain_means(population, **design):
    design = RdsDesign(sample_size=N, seeds=1, coupons=1, replace=True, **design)
    samples = Recruitment(design, population, ["a"], 1).draw(range(SURVEYS)).samples
    in_a = np.rint(estimate(samples, ["naive"])["naive"][:, 1] * N).astype(int)
    rng = np.random.default_rng(1)
    return (rng.binomial(in_a, P_A) + rng.binomial(N - in_a, P_B)) / N


def test_seed_bias_matches_its_closed_form(two_groups):
    means = chain_means(two_groups, seed_trait={"trait": "a", "share": 1})
    expected = GAP * (1 - BETA**N) / (4 * N * CROSS)
    assert means.mean() - MEAN == pytest.approx(expected, abs=4 * stats.sem(means))


def test_variance_matches_its_closed_form(two_groups):
    squares = (chain_means(two_groups) - MEAN) ** 2
    expected = (
        MEAN * (1 - MEAN) / N
        + GAP**2 * BETA / (2 * N * (1 - BETA))
        - GAP**2 * (BETA - BETA ** (N + 1)) / (2 * N**2 * (1 - BETA) ** 2)
    )
    assert squares.mean() == pytest.approx(expected, abs=4 * stats.sem(squares))


def rows_by_estimator(results, trait):
    return {r["estimator"]: r for r in results.summary.to_pylist() if r["trait"] == trait}


def test_weighting_removes_the_bias_on_a_million_people(cpu):
    rows = rows_by_estimator(run("demo", backend=cpu), "hiv")
    assert rows["naive"]["mean"] == pytest.approx(0.335, abs=0.005)
    assert abs(rows["rds2"]["bias"]) < 0.002


def test_stationary_walks_on_a_real_network_see_people_in_proportion_to_degree(cpu, shared):
    files = {part: shared / f"data/networks/lastfm_{part}.csv" for part in ("edges", "nodes")}
    study = {
        "replicates": 10_000,
        "network": {"model": "file", **files},
        "traits": {"country": {"model": "column", "column": "target", "value": 17}},
        "rds": {"sample_size": 500, "replace": True},
    }
    ends, nodes = (np.loadtxt(f, int, delimiter=",", skiprows=1) for f in files.values())
    marked = nodes[nodes[:, 1] == 17, 0]
    naive = rows_by_estimator(run(study, backend=cpu), "country")["naive"]
    assert naive["truth"] == pytest.approx(len(marked) / 7624)
    assert naive["mean"] == pytest.approx(np.isin(ends, marked).mean(), abs=4 * naive["mean_mcse"])


def one_sample(backend, recruiter, degree, level):
    rows = [backend.as_rows([x], t) for x, t in ((recruiter, "i4"), (degree, "f8"), (level, "i4"))]
    return Samples(backend, backend.asarray([len(level)], "i4"), *rows, levels=2)


def test_estimates_of_a_sample_worked_by_hand(cpu):
    sample = one_sample(cpu, [-1, 0, 0, 1, 2, 4], [2, 4, 4, 1, 8, 3], [1, 0, 1, 1, 0, -1])
    found = {name: x[0, 1] for name, x in estimate(sample, ["naive", "rds1", "rds2"]).items()}
    mean_1, mean_0, from_1, from_0 = 3 / 1.75, 2 / 0.375, 2 / 3, 1
    rds1 = mean_0 * from_0 / (mean_1 * from_1 + mean_0 * from_0)
    assert found == pytest.approx({"naive": 0.6, "rds2": 1.75 / 2.125, "rds1": rds1})


@pytest.mark.parametrize("level", [[0, 0, 0, 1], [0, 1, 0, 1]], ids=["empty row", "no mixing"])
def test_rds1_is_undefined(cpu, level):
    sample = one_sample(cpu, [-1, -1, 0, 1], [2, 2, 2, 2], level)
    assert np.isnan(estimate(sample, ["rds1"])["rds1"]).all()
