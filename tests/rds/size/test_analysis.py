"""`gpusample size`, its function and its report."""

import csv
import io

import numpy as np
import pyarrow as pa
import pytest

import gpusample
from gpusample import estimate_population_size
from tests.released.streams import RDS_SURVEY

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")


def survey(size=600, n=400, degree=None, **columns):
    """Successive sampling from a population in which a quarter go to a clinic."""
    rng = np.random.default_rng(1)
    degree = 2 + rng.negative_binomial(2, 0.2, size) if degree is None else degree
    drawn = np.argsort(rng.exponential(size=size) / degree)[:n]
    people = np.arange(1, n + 1)
    clinic = np.where(drawn % 4, "No", "Yes")
    known = dict(id=people, recruiter=people // 2, degree=degree[drawn], turn=people, clinic=clinic)
    return pa.table(known | columns)


def test_both_methods_find_the_size_and_rows_change_nothing(cpu):
    options = dict(prior_median=1000, multipliers={"clinic": 150}, date="turn", backend=cpu)
    result = estimate_population_size(survey(), **options)
    assert result.warnings == ()
    for row in result.estimates.to_pylist():
        assert 400 < row["lower"] < 600 < row["upper"] < 3000  # the prior's is 3,500
    assert np.trapezoid(*(result.posterior[c] for c in ("posterior", "size"))) == pytest.approx(1)
    shuffled = survey().take(np.random.default_rng(2).permutation(400))
    by_wave = options | dict(date=None)
    first, again = (estimate_population_size(t, **by_wave).estimates for t in (survey(), shuffled))
    assert first == again != result.estimates


@pytest.mark.parametrize("backend", ["mirror", "emulated"])
def test_backends_agree(request, cpu, backend):
    options = dict(prior_median=500, multipliers={"clinic": 75}, missing_degree="drop")
    table = survey(300, 100, np.arange(300) % 20 + 1.0)
    table = table.set_column(2, "degree", pa.array([None, *table["degree"].to_pylist()[1:]]))
    ours, theirs = (
        estimate_population_size(table, **options, backend=each).estimates.drop_columns("share")
        for each in (cpu, request.getfixturevalue(backend))
    )
    assert ours == theirs


@pytest.mark.parametrize(
    ("table", "options", "warning"),
    [
        (survey(50_000), dict(prior_median=50_000), "mostly repeats its prior"),
        (survey(420), dict(prior_median=20_000), "a much smaller population"),
        (survey(degree=np.arange(600) % 9 * 5 + 5), dict(prior_median=900), "share the largest"),
        (
            survey(degree=np.ceil(np.geomspace(1, 200, 600) ** 2 / 200)),
            dict(prior_median=900),
            "SD of",
        ),
        (survey(), dict(prior_median=700, multipliers={"clinic": 1500}), "do not overlap"),
        (survey(clinic=["no"] * 400), dict(multipliers={"clinic": 50}), "Nobody said yes"),
        (survey(clinic=[1] * 3 + [0] * 397), dict(multipliers={"clinic": 50}), "Only 3 said yes"),
        (survey(clinic=[1, 0] * 200), dict(multipliers={"clinic": 200}), "nobody but the resp"),
        (
            survey(clinic=[0] * 399 + [1]),
            dict(multipliers={"clinic": 50}, interval="wald"),
            "no upper limit",
        ),
    ],
)
def test_doubts_are_warned_of(cpu, table, options, warning):
    result = estimate_population_size(table, **options, backend=cpu)
    assert warning in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give a first guess"),
        ("--prior-median 20", "must be at least"),
        ("--prior-median many", "'many' is not a number of people"),
        ("--prior-median nan", "not a number of people"),
        ("--prior-median 900 --level x", "--level is for multipliers"),
        ("--prior-median 900 --confidence 95", "such as 0.95"),
        ("--multiplier hiv", "Write it like clinic=1200"),
        ("--multiplier hiv=-5", "not a number of people"),
        ("--multiplier hvi=900", "hiv"),
        ("--multiplier hiv=900", "Say which means yes with --level"),
        ("--multiplier hiv=900 --multiplier hiv=800", "two counts"),
        ("--multiplier hiv=900 --multiplier HIV=800", "one column twice"),
        ("--multiplier hiv=900 --level postive", "Did you mean 'positive'"),
        ("--multiplier hiv=3 --level positive", "cannot have only 3"),
        ("--multiplier hiv=900 --level positive --interval gile", "Choose from"),
    ],
)
def test_mistakes_are_explained(cli, arguments, message):
    outcome = cli("size", RDS_SURVEY, *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_degrees_that_do_not_vary_are_refused(cpu):
    with pytest.raises(gpusample.InputError, match="3 different degrees"):
        estimate_population_size(survey(degree=np.full(600, 5)), prior_median=900, backend=cpu)


def test_the_command_prints_a_row_for_each_method_and_writes_a_report(cli, tmp_path):
    multipliers = ["--multiplier", "hiv=1,000", "--multiplier", "district=1250"]
    levels = ["--level", "positive", "--level", "district=port"]
    more = ["--format", "csv", "--report", tmp_path / "size.html"]
    outcome = cli("size", RDS_SURVEY, "--prior-median", "5000", *multipliers, *levels, *more)
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert list(rows[0])[:4] == ["method", "size", "lower", "upper"]
    assert [row["method"] for row in rows] == ["sspse", "multiplier", "multiplier"]
    assert float(rows[1]["size"]) == pytest.approx(1000 / float(rows[1]["share"]), abs=0.5)
    report = (tmp_path / "size.html").read_text()
    assert "Prior and posterior overlap by" in report and "Multiplier: district" in report


@pytest.mark.parametrize("yes", [0, 1])
def test_a_report_shows_a_size_without_an_estimate_or_an_upper_limit(cpu, tmp_path, yes):
    table = survey(**{"<b>": [0] * 399 + [yes]})
    result = estimate_population_size(table, multipliers={"<b>": 50}, interval="wald", backend=cpu)
    report = gpusample.write_report(result, tmp_path / "size.html").read_text()
    assert ("or more" in report) == bool(yes)
    assert "Multiplier: &lt;b&gt;" in report
    assert list(gpusample.figures(result)) == ["sizes"] * yes
