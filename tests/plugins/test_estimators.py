"""Users' estimators get all that a built-in one gets."""

import csv
import gc
import re

import numpy as np
import pytest
import tomlkit

import gpusample
from gpusample import DataWarning, InputError
from gpusample.methods.views import Batch
from gpusample.plugins import registry
from gpusample.study.storage import blocks
from tests.builders import small_study
from tests.plugins.studies import MINE, assert_same, both
from tests.released.streams import KNOWN, NSUM_SURVEY, RDS_SURVEY

ALL = dict(rds=["rds2", "plain", "batched"], nsum=["mle", "ratio", "ratios"], intervals=True)
PAIRS = (("plain", "rds2"), ("batched", "rds2"), ("ratio", "mle"), ("ratios", "mle"))


def with_estimators(*estimators, intervals=(), **changes):
    rds = dict(sample_size=60, estimators=list(estimators), intervals=list(intervals), resamples=20)
    return small_study(rds=rds, **changes)


def rows_of(done):
    assert done.status == 0, done.err
    return list(csv.DictReader(done.out.splitlines()))


@pytest.mark.parametrize("backend", ["cpu", "mirror", "emulated"])
def test_they_equal_the_built_in_ones_on_every_backend(request, backend):
    with registry.loaded([MINE]):
        results = gpusample.run(both(**ALL), backend=request.getfixturevalue(backend))
    for pair in PAIRS:
        assert_same(results.replicates().to_pylist(), *pair)


def test_surveys_are_freed_without_waiting_for_the_garbage_collector(cpu):
    gc.collect()
    gc.disable()
    try:
        with registry.loaded([MINE]):
            gpusample.run(both(**ALL), backend=cpu)
        assert [each for each in gc.get_objects() if type(each) is Batch] == []
    finally:
        gc.enable()


def test_on_two_workers_with_a_function_from_a_notebook(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(blocks, "BLOCK_SURVEYS", 2)
    cell = {"__name__": "__main__"}
    exec(
        "POWER = -1\ndef typed(s):\n w = s.degree**POWER\n return dict(estimate=w @ s.y / w.sum(), "
        "se=0.1)",
        cell,
    )
    study = both(**ALL, replicates=6)
    study["rds"]["estimators"].append(cell["typed"])
    with registry.loaded([MINE]):
        rows = gpusample.run(study, backend="cpu", workers=2).replicates().to_pylist()
    assert {row["se"] for row in rows if row["interval"] == "own"} == {0.1}
    for pair in (*PAIRS, ("typed", "rds2")):
        assert_same([row for row in rows if row["interval"] != "own"], *pair)


def test_in_the_survey_commands_with_missing_answers_and_subgroups(cli, tmp_path):
    text = re.sub(r"(?m)^(\d*7,.*),(positive|negative),", r"\1,,", RDS_SURVEY.read_text())
    (survey := tmp_path / "s.csv").write_text(text)
    common = ("--plugin", MINE, "--resamples", 20, "--format", "csv")
    rows = rows_of(
        cli(
            "rds",
            survey,
            "--outcome",
            "hiv",
            "age",
            "--by",
            "district",
            "--drop-seeds",
            *common,
            "--estimator",
            *ALL["rds"],
        )
    )
    assert_same(rows, "plain", "rds2")
    assert_same(rows, "batched", "rds2")
    scale_up = ("nsum", NSUM_SURVEY, "--known", KNOWN, "--population-size", 300_000, *common)
    scale_up += ("--weight", "weight", "--estimator", *ALL["nsum"], "--interval", "bootstrap")
    for table in (("--hidden", "drug_users", "sex_workers"), ("--self-validate",)):
        rows = rows_of(cli(*scale_up, *table))
        assert_same(rows, "ratio", "mle", ("size", "lower", "upper"))
        assert_same(rows, "ratios", "mle", ("size", "lower", "upper"))


def test_a_missing_count_is_nan_and_a_function_that_cannot_take_it_is_told(cpu):
    def simple(s):
        return s.y.sum() * s.known_shares.sum() / s.known.sum()

    survey = {"a": [1, 2, None, 4], "b": [3, 0, 9, 1], "h": [1, 0, 5, None]}
    with pytest.warns(DataWarning) as caught:
        result = gpusample.analyse_nsum(
            survey, {"a": 10, "b": 20}, 1000, "h", estimators=simple, intervals="none", backend=cpu
        )
    assert result.estimates["size"].to_pylist() == pytest.approx([30 / 6])
    assert any("only the respondents who answered all" in str(w.message) for w in caught)


def test_they_see_attributes_other_traits_and_chains(cpu):
    def one(s):
        assert (s.wave == np.where(s.recruiter < 0, 0, s.wave[s.recruiter] + 1)).all()
        return (s["age"] * (s["sex"] == "f") + s["k1"]).sum() / s.population_size

    @gpusample.rds_estimator(batched=True)
    def many(s):
        return (s["age"] * (s["sex"] == "f") + s["k1"]).sum(axis=1) / s.population_size

    study = both([one, many], None)
    rows = gpusample.run(study, backend=cpu).replicates().to_pylist()
    assert_same(rows, "one", "many")
    people = gpusample.build_population(study, backend=cpu)
    node = gpusample.draw_rds_samples(study, backend=cpu)["node"].to_numpy()
    age, sex = (people.attributes[name] for name in ("age", "sex"))
    expected = age.values[age.codes] * (sex.codes == 0) + people.traits["k1"]
    assert rows[0]["estimate"] == pytest.approx(expected[node].sum() / 600)


@pytest.mark.parametrize("batched", [False, True])
def test_they_cannot_alter_what_others_see(cpu, batched):
    def vandal(s):
        for array in (s.y, s.degree, s.recruiter, s.present, s["hiv"]):
            array[...] = 1
        return s.y.mean(axis=-1)

    def witness(s):
        return s.y.mean() + s["hiv"].mean() + s.recruiter.mean() + s.degree.mean()

    gpusample.rds_estimator(vandal, batched=batched)
    after, alone = (
        gpusample.run(with_estimators(*first, witness, "rds1", intervals=["tree"]), backend=cpu)
        for first in ([vandal], [])
    )
    assert after.summary.slice(1).equals(alone.summary)


def test_an_interval_of_their_own_is_scored(cpu):
    def textbook(s):
        return dict(estimate=s.y.mean(), se=s.y.std(ddof=1) / len(s) ** 0.5)

    def wide(s):
        return dict(estimate=s.y.mean(), lower=0, upper=1)

    summary = gpusample.run(
        with_estimators("naive", textbook, wide, intervals=["wald"]), backend=cpu
    ).summary
    naive, own, everything = summary.to_pylist()
    assert summary["interval"].to_pylist() == ["wald", "own", "own"]
    assert own["mean_width"] == pytest.approx(naive["mean_width"])
    assert (everything["coverage"], everything["mean_width"]) == (1, 1)


def test_a_bootstrap_without_chains_gives_no_limits_to_one_that_reads_them(cpu):
    def late(s):
        return s.y[s.wave > 0].mean()

    with pytest.warns(DataWarning, match="late reads s.wave, and of the bootstraps only tree"):
        results = gpusample.run(with_estimators(late, intervals=["tree", "salganik"]), backend=cpu)
    assert [width is None for width in results.summary["mean_width"].to_pylist()] == [False, True]


@pytest.mark.parametrize("batched", [False, True])
def test_an_error_fails_its_survey_and_is_shown_once_with_the_way_to_it(cpu, monkeypatch, batched):
    monkeypatch.setattr(blocks, "BLOCK_SURVEYS", 8)

    def touchy(s):
        if (s.y[..., 0] == 1).any():
            raise KeyError(f"seed of degree {s.degree[..., 0].max()}")
        return np.where(s.y[..., 1] == 1, np.nan, 0.5)

    gpusample.rds_estimator(touchy, batched=batched)
    study = with_estimators(touchy, populations=2, intervals=[] if batched else ["tree"])
    with pytest.warns(DataWarning, match="touchy raised") as caught:
        results = gpusample.run(study, backend=cpu)
    (text,) = (str(each.message) for each in caught)
    assert "Traceback" in text and "raise KeyError" in text and "gpusample/methods" not in text
    people = gpusample.draw_rds_samples(study, 80, backend=cpu).to_pandas()
    failed = people[people.id <= 2].groupby(["population", "replicate"]).hiv.max().sum()
    assert results.summary["failed"].to_pylist() == [failed]
    with pytest.raises(KeyError) as again:
        eval(text.splitlines()[1], {"touchy": touchy, "gpusample": gpusample, "study": study})
    assert text.endswith(str(again.value))


@pytest.mark.parametrize(
    ("body", "batched", "message"),
    [
        (lambda s: s.y, False, r"array of shape \(60,\).*needs batched=True"),
        (lambda s: s.y.mean(), True, "returned one number.*axis=1"),
        (lambda s: None, False, "returned nothing"),
        (lambda s: (0.2, 0.1), False, "returned a tuple.*or a dict"),
        (lambda s: {"est": 0.2}, False, "the keys est. Return estimate"),
        (lambda s: s["HIV "].mean(), False, "no column 'HIV '. Did you mean 'hiv'"),
    ],
)
def test_a_wrong_shape_stops_the_run_before_anything_is_kept(cpu, tmp_path, body, batched, message):
    def wrong(s):
        return body(s)

    study = with_estimators(gpusample.rds_estimator(wrong, batched=batched))
    with pytest.raises(InputError, match=message):
        gpusample.run(study, tmp_path, backend=cpu)
    assert not list(tmp_path.glob("[!.]*"))


def test_names_that_clash_are_refused(cpu):
    def named(name):
        def function(s):
            return 0.5

        function.__name__ = name
        return function

    for estimators, message in (
        ([named("RDS2")], "'RDS2' is that of a built-in method"),
        ([named("twin"), named("twin")], "two different functions are called 'twin'"),
        ([lambda s: 0.5], "has no name to show"),
        ([gpusample.nsum_estimator(named("other"))], "needs @gpusample.rds_estimator"),
    ):
        with pytest.raises(InputError, match=message):
            gpusample.run(with_estimators(*estimators), backend=cpu)


def test_a_plan_and_a_paired_comparison(cli, cpu, tmp_path):
    (study := tmp_path / "s.toml").write_text(tomlkit.dumps(with_estimators("naive", "plain")))
    plan = ("plan", study, "--plugin", MINE, "--rmse", 0.08, "--replicates", 100, "--format", "csv")
    ours, theirs = (rows_of(cli(*plan, "--estimator", name))[0] for name in ("plain", "rds2"))
    assert ours["sample_size"] == theirs["sample_size"] != ""

    done = cli("run", study, "--plugin", MINE, "--out", tmp_path / "out")
    results = gpusample.load_results(tmp_path / "out")
    (row,) = results.paired("plain", "naive").to_pylist()
    frame = results.replicates().to_pandas().assign(square=lambda f: (f.estimate - f.truth) ** 2)
    squares = frame.pivot(index="replicate", columns="estimator", values="square")
    gap = squares.plain - squares.naive
    assert (row["mse_difference"], row["mse_difference_mcse"]) == pytest.approx(
        (gap.mean(), gap.sem())
    )
    assert "against a built-in estimator" in done.out
    assert "Paired comparisons" in (tmp_path / "out" / "report.html").read_text()
