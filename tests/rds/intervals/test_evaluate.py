"""No interval is left without width."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gpusample import run
from gpusample.rds.catalogue import RDS
from gpusample.rds.intervals import evaluate
from gpusample.rds.intervals.request import Limits
from gpusample.rds.samples import Samples
from tests.builders import small_study
from tests.rds.by_name import INTERVALS, intervals

N = 40


def survey(backend, level, levels=2, degree=None, recruiter=None, **extra):
    recruiter = np.maximum(np.arange(N) // 2 - 1, -1) if recruiter is None else recruiter
    degree = np.full(N, 5.0) if degree is None else degree
    rows = zip((recruiter, degree, level), (np.int32, np.float64, np.int32), strict=True)
    arrays = (backend.as_rows(np.array([row]), dtype) for row, dtype in rows)
    return Samples(backend, backend.asarray([N], np.int32), *arrays, levels, **extra)


def exact_bound(n):
    return stats.beta.ppf(0.975, 1, n)


@pytest.mark.parametrize("method", INTERVALS)
@pytest.mark.parametrize("name", ["cpu", "emulated"])
def test_shares_of_none_and_all_get_the_exact_bound(request, name, method):
    backend = request.getfixturevalue(name)
    found = intervals(survey(backend, [1] * N), ["rds2"], method, seed=1, resamples=20)["rds2"]
    lower, upper, collapsed = map(backend.to_host, (found.lower, found.upper, found.collapsed))
    assert lower[0] == pytest.approx([0, 1 - exact_bound(N)])
    assert upper[0] == pytest.approx([exact_bound(N), 1])
    assert collapsed.all()


def test_the_bound_counts_the_subgroup_and_allows_for_its_weights(cpu):
    level, degree = [0] * 3 + [2] * (N - 3), np.arange(1.0, N + 1)
    samples = survey(cpu, level, 3, degree, outsiders=True)
    found = intervals(samples, ["naive", "rds2"], "wald", seed=1)
    assert found["naive"].lower[0, 0] == pytest.approx(1 - exact_bound(3))
    assert found["rds2"].lower[0, 0] == pytest.approx(1 - exact_bound(121 / 49))


@pytest.mark.parametrize("method", ["wald", "mixed"])
def test_a_number_that_all_gave_is_bounded_by_the_other_values(cpu, method):
    samples = survey(cpu, [1] * N, 3, values=np.array([10.0, 20, 50]))
    found = intervals(samples, ["rds2"], method, seed=1)["rds2"]
    assert found.lower[0, 0] == pytest.approx(20 - 10 * exact_bound(N))
    assert found.upper[0, 0] == pytest.approx(20 + 30 * exact_bound(N))

    alone = survey(cpu, [0] * N, 1, values=np.array([20.0]))
    found = intervals(alone, ["rds2"], method, seed=1)["rds2"]
    assert found.collapsed.all()
    assert np.isnan([found.lower, found.upper]).all()


def test_mixed_has_a_width_of_its_own_which_allows_for_the_chains(cpu):
    found = intervals(survey(cpu, [0] * N, 1), ["rds2"], "mixed", seed=1)["rds2"]
    assert 0 < found.lower[0, 0] < 1 - exact_bound(N)
    assert found.upper[0, 0] == 1
    assert not found.collapsed.any()


def test_one_unbranched_chain_has_no_tree_interval(cpu):
    samples = survey(cpu, np.arange(N) % 2, recruiter=np.arange(N) - 1)
    found = intervals(samples, ["rds2"], "tree", seed=1)["rds2"]
    assert found.collapsed.all()
    assert np.isnan([found.lower, found.upper]).all()


def test_an_interval_that_excludes_its_estimate_is_marked(cpu):
    limits = Limits(*np.array([[[0.1, 0.1]], [[0.6, 0.4]], [[0.7, 0.5]], [[0, 0]]]))
    method = replace(RDS.interval("wald"), function=lambda *_: {"rds2": limits})
    samples = survey(cpu, np.arange(N) % 2)
    found = evaluate.intervals(samples, [RDS.estimator("rds2")], method, seed=1)["rds2"]
    assert found.excludes.tolist() == [[True, False]]


def test_no_survey_of_a_rare_trait_has_an_interval_without_width(cpu):
    rds = {"sample_size": 60, "estimators": ["rds2"], "resamples": 50, "reseed": True}
    rds["intervals"] = [*INTERVALS, "gile", "mixed"]
    study = small_study(traits={"hiv": {"model": "random", "prevalence": 0.01}}, rds=rds)
    rows = run(study, backend=cpu).replicates().to_pydict()
    assert rows["estimate"].count(0) > 50
    assert (np.subtract(rows["upper"], rows["lower"]) > 1e-6).all()
