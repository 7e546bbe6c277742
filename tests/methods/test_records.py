"""An estimator is one function and one record, and then has all that the built-in ones have."""

import csv
from dataclasses import fields

import numpy as np
import pytest

import gpusample
from gpusample import InputError
from gpusample.methods.estimands import MEAN, SHARE, SIZE
from gpusample.methods.features import CHAINS, KNOWN_GROUPS
from gpusample.methods.records import Estimator
from gpusample.nsum.catalogue import NSUM
from gpusample.nsum.method import Method
from gpusample.nsum.options import NsumOptions
from gpusample.rds.catalogue import RDS
from tests.builders import small_study
from tests.released.streams import KNOWN, NSUM_SURVEY, RDS_SURVEY, study

BOOTSTRAPS = ["tree", "salganik", "neighbourhood"]
FIGURES = ("estimate", "se", "lower", "upper")


def by_hand(samples):
    """RDS-II, from the people themselves."""
    xp, level = samples.backend.xp, samples.counted_level
    weight = xp.where(samples.present, 1 / xp.where(samples.present, samples.degree, 1), 0)
    weight = xp.tile(weight, (samples.outcomes, 1))
    totals = xp.stack([(weight * (level == g)).sum(axis=1) for g in range(samples.levels)], axis=1)
    return samples.statistics(totals / totals.sum(axis=1, keepdims=True))


def pooled(responses):
    """The basic scale-up estimate, with weights."""
    xp, survey = responses.backend.xp, responses.survey
    weight = xp.ones(responses.rows) if responses.weight is None else responses.weight
    contacts = xp.bincount(survey, weight * responses.known.sum(axis=1))
    reports = xp.stack([xp.bincount(survey, weight * y) for y in responses.hidden.T], axis=1)
    return reports * (responses.share.sum(axis=1) / contacts)[:, None]


@pytest.fixture(autouse=True)
def added(monkeypatch):
    for catalogue in (RDS, NSUM):
        monkeypatch.setattr(catalogue, "estimators", dict(catalogue.estimators))
    RDS.add(Estimator(name="by_hand", title="Weighting by hand", function=by_hand))
    NSUM.add(
        Estimator(name="pooled", title="Pooled reports", function=pooled, needs=(KNOWN_GROUPS,))
    )


def assert_same(rows, new, old, figures=FIGURES):
    ours, theirs = (
        [[r[f] for f in figures] for r in rows if r["estimator"] == n] for n in (new, old)
    )
    assert len(ours) > 0
    np.testing.assert_allclose(
        np.array(ours, float), np.array(theirs, float), 1e-11, equal_nan=False
    )


def scale_up(**keys):
    known = {f"k{n}": {"model": "random", "prevalence": 0.05 * n} for n in range(1, 5)}
    network = {"model": "erdos_renyi", "mean_degree": 40}
    section = dict(sample_size=30, hidden=["a"], estimators=["mle", "pooled"], resamples=20)
    return study(network, traits=known, nsum=section | keys)


@pytest.mark.parametrize("backend", ["cpu", "mirror", "emulated"])
def test_in_a_study_they_get_the_resamples_of_the_built_in_ones(request, backend):
    sections = scale_up(intervals=["bootstrap", "calibrated"], oversample={"sex": {"f": 3}})
    sections["rds"] = dict(
        sample_size=40, estimators=["rds2", "by_hand"], intervals=BOOTSTRAPS, resamples=20
    )
    results = gpusample.run(sections, backend=request.getfixturevalue(backend))
    rows = results.replicates().to_pylist()
    assert_same(rows, "by_hand", "rds2")
    assert_same(rows, "pooled", "mle")


def test_a_studys_report_shows_them(cpu, tmp_path):
    sections = scale_up() | {
        "rds": dict(sample_size=40, estimators=["by_hand"], intervals=["tree"])
    }
    gpusample.run(sections, tmp_path, backend=cpu)
    report = (tmp_path / "report.html").read_text()
    assert "by_hand" in report and "pooled" in report


def test_in_the_rds_command_its_help_and_its_report(cli, tmp_path):
    done = cli(
        *("rds", RDS_SURVEY, "--outcome", "hiv", "age", "--estimator", "rds2", "By_Hand"),
        *("--interval", *BOOTSTRAPS, "--resamples", 50, "--drop-seeds", "--format", "csv"),
        *("--report", tmp_path / "r.html"),
    )
    rows = list(csv.DictReader(done.out.splitlines()))
    assert_same(rows, "by_hand", "rds2", (*FIGURES, "design_effect"))
    assert "Weighting by hand" in (tmp_path / "r.html").read_text()
    assert "by_hand (Weighting by hand)" in " ".join(cli("rds", "--help").out.split())


def test_in_the_nsum_command_its_help_and_its_report(cli, tmp_path):
    done = cli(
        *("nsum", NSUM_SURVEY, "--known", KNOWN, "--population-size", 300_000),
        *("--hidden", "drug_users", "--estimator", "MLE", "pooled", "--interval", "bootstrap"),
        *("--weight", "weight", "--cluster", "age", "--design-strata", "city", "--resamples", 50),
        *("--format", "csv", "--report", tmp_path / "r.html"),
    )
    assert_same(
        list(csv.DictReader(done.out.splitlines())), "pooled", "mle", ("size", *FIGURES[1:])
    )
    assert "Pooled reports" in (tmp_path / "r.html").read_text()
    assert "pooled (Pooled reports)" in " ".join(cli("nsum", "--help").out.split())


def test_an_interval_that_suits_no_estimator_is_refused_with_the_reason(cpu):
    RDS.add(Estimator(name="chained", function=by_hand, needs=(CHAINS,)))
    for name, interval, reason in (
        ("by_hand", "wald", "does not suit by_hand, because its formula holds only for a weighted"),
        ("chained", "salganik", "does not keep whole chains.*choose from: tree"),
    ):
        keys = dict(estimators=[name], intervals=[interval])
        with pytest.raises(InputError, match=reason):
            gpusample.run(small_study(rds={"sample_size": 50, **keys}), backend=cpu)
        with pytest.raises(InputError, match=reason):
            gpusample.analyse_rds(RDS_SURVEY, "hiv", **keys, backend=cpu)
    with pytest.raises(InputError, match="does not suit pooled, because its formula"):
        gpusample.run(scale_up(estimators=["pooled"], intervals=["wald"]), backend=cpu)


def test_an_interval_that_suits_some_goes_to_those_with_a_notice(cli):
    done = cli(
        *("rds", RDS_SURVEY, "--outcome", "age", "--estimator", "rds2", "by_hand"),
        *("--interval", "wald", "--format", "csv"),
    )
    assert [row["interval"] for row in csv.DictReader(done.out.splitlines())] == ["wald", "none"]
    assert "The interval 'wald' does not suit by_hand" in done.err


def test_a_name_is_taken_once():
    with pytest.raises(InputError, match="'RDS2' is taken"):
        RDS.add(Estimator(name="RDS2", function=by_hand))


@pytest.mark.parametrize("catalogue", [RDS, NSUM], ids=lambda c: c.title)
def test_every_record_loads_and_says_what_it_is(catalogue):
    for record in (*catalogue.estimators.values(), *catalogue.intervals.values()):
        assert callable(record.load()) or hasattr(record.load(), "fit")
        assert record.title


def test_a_study_and_a_survey_take_the_same_scale_up_settings():
    assert {each.name for each in fields(NsumOptions)} == set(Method.model_fields)


def test_each_estimand_has_its_truth_and_its_design_effect(cpu):
    people = gpusample.build_population(study(), backend=cpu)
    age = people.attributes["age"]
    assert (SHARE.truth(people, "a"), SIZE.truth(people, "a")) == (0.3, 600)
    assert MEAN.truth(people, "age") == pytest.approx(age.values[age.codes].mean())
    assert SHARE.design_effect(0.0032, 100, 0.2) == pytest.approx(2)
    assert MEAN.design_effect(2.43, 100, 30, 81) == pytest.approx(3)
    assert np.isnan([SIZE.design_effect(1, 100, 600), SHARE.design_effect(0, 100, 1)]).all()
