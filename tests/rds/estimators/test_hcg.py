"""The homophily configuration graph estimator, against R and against theory."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest

import gpusample
from gpusample.rds.estimators.hcg import ORDERS, fit, hcg
from gpusample.rds.estimators.order import in_order, possible_orders
from gpusample.rds.files.reader import read_survey
from tests.rds.by_name import estimate
from tests.rds.finite import as_r_orders, read, references, successive
from tests.released.streams import RDS_SURVEY

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")


def example(backend, outcome="hiv", size=900):
    survey = read_survey(RDS_SURVEY, outcome)
    return survey.samples(backend, survey.outcomes[0], size)


def test_the_small_fraction_form_equals_that_of_r(shared, cpu):
    for entry in references(shared, "HCG, small fraction"):
        found = hcg(read(shared, cpu, entry)[1])[0]
        assert found == pytest.approx(list(entry["value"].values()), abs=1e-9)


def test_in_the_order_that_r_used_it_is_within_rs_noise(shared, cpu):
    """One run of R has an SD of up to 0.0008, and R stops iterating sooner."""
    for entry in references(shared, "HCG, wave order"):
        found = hcg(as_r_orders(*read(shared, cpu, entry)))[0]
        assert found == pytest.approx(list(entry["value"].values()), abs=0.0008)


def test_times_give_the_order(shared, cpu):
    (entry,) = references(shared, "HCG, recruitment time")
    survey, samples = read(shared, cpu, entry)
    time = np.zeros(len(survey))
    for person, by in enumerate(survey.recruiter):
        time[person] = 0 if by < 0 else time[by] + 1 + int(survey.ids[person]) % 7
    expected = entry["value"]["1"]
    assert hcg(as_r_orders(survey, samples, time))[0, 1] == pytest.approx(expected, abs=0.0003)
    assert hcg(replace(samples, time=time[None]))[0, 1] == pytest.approx(expected, abs=0.001)


def test_ties_are_averaged_over(cpu):
    samples, rng = example(cpu), np.random.default_rng(1)
    orders = [np.lexsort((rng.random(samples.capacity), samples.time[0])) for _ in range(100)]
    each = np.array([hcg(in_order(samples, o[None].astype(np.int32)))[0, 1] for o in orders])
    error = each.std() * np.sqrt(1 / ORDERS + 1 / len(each))
    assert each.std() > 1e-4
    assert hcg(samples)[0, 1] == pytest.approx(each.mean(), abs=3 * error)


def test_every_order_keeps_times_and_puts_recruiters_first(cpu):
    samples = example(cpu)
    samples = replace(samples, time=samples.time // 3)
    orders = possible_orders(samples, 4)
    assert len(np.unique(orders, axis=0)) == 4
    for order in orders:
        assert (np.diff(samples.time[0, order]) >= 0).all()
        assert (in_order(samples, order[None]).recruiter[0] < np.arange(len(order))).all()


def test_neither_rows_nor_labels_change_it(cpu):
    table = pyarrow.csv.read_csv(RDS_SURVEY)
    shuffled = table.take(np.random.default_rng(2).permutation(len(table)))
    renamed = pa.array(["a" if x == "positive" else "b" for x in shuffled["hiv"].to_pylist()])
    options = dict(estimators="hcg", intervals=None, population_size=900, backend=cpu)
    first = gpusample.analyse_rds(table, "hiv", **options).estimates["estimate"]
    again = gpusample.analyse_rds(shuffled.append_column("x", renamed), ["hiv", "x"], **options)
    again = again.estimates["estimate"].to_pylist()
    assert again[:2] == first.to_pylist()
    assert again[2:] == pytest.approx(first.to_pylist()[::-1], abs=1e-7)


def test_it_runs_from_the_sample_proportion_in_a_census_to_the_small_fraction_form(cpu):
    census = example(cpu, size=example(cpu).capacity)
    assert hcg(census) == pytest.approx(estimate(census, ["naive"])["naive"], abs=1e-12)
    assert hcg(example(cpu, size=1e9)) == pytest.approx(hcg(example(cpu, size=None)), abs=1e-6)
    assert (hcg(replace(census, with_replacement=True)) == hcg(example(cpu, size=None))).all()


def test_it_is_unbiased_where_rds1_is_not(cpu):
    rng = np.random.default_rng(3)
    level = (np.arange(700) < 140).astype(int)
    degree = 1 + rng.poisson(np.where(level, 10, 5))
    found = estimate(successive(cpu, rng, degree, level, 450, 200), ["hcg", "rds1"])
    assert found["hcg"][:, 1].mean() == pytest.approx(0.2, abs=4 * found["hcg"][:, 1].std() / 14)
    assert found["rds1"][:, 1].mean() < 0.18


def test_a_mean_is_weighted_by_the_fit_of_its_thirds(cpu):
    samples = example(cpu, "age")
    found = fit(samples, weights=True)
    assert np.bincount(found.group[0]) / samples.capacity == pytest.approx(1 / 3, abs=0.06)
    assert np.bincount(found.group[0], found.weight[0]) == pytest.approx(found.share[0])
    assert hcg(samples)[0, 0] == pytest.approx(found.weight[0] @ samples.values[samples.level[0]])


def test_levels_that_nobody_has_and_samples_without_pairs(cpu):
    samples = example(cpu)
    widened = hcg(replace(samples, level=2 * samples.level, levels=3))[0]
    assert widened == pytest.approx(np.insert(hcg(samples)[0], 1, 0), abs=1e-12)
    assert hcg(replace(samples, level=0 * samples.level))[0].tolist() == [1, 0]
    assert np.isnan(hcg(replace(samples, recruiter=0 * samples.recruiter - 1))).all()
    with pytest.raises(gpusample.InputError, match="at most 12 categories"):
        hcg(replace(samples, levels=13))


def test_intervals_that_lose_the_chains_are_refused(cpu):
    with pytest.raises(gpusample.InputError, match="'salganik' does not suit hcg, because it does"):
        gpusample.analyse_rds(RDS_SURVEY, "hiv", estimators="hcg", intervals="salganik")


def test_a_resample_is_fitted_in_one_order(cpu):
    samples = example(cpu)
    in_one = hcg(in_order(samples, possible_orders(samples, 1)))
    assert hcg(replace(samples, resampled=True)) == pytest.approx(in_one, abs=1e-9)
