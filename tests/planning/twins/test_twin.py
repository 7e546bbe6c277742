import json
import tomllib

import numpy as np
import pytest

import gpusample
from gpusample import DataWarning, InputError
from gpusample.nsum.sampling.interviews import Interviews
from gpusample.planning.twins.nsum_fit import Answers, moments
from gpusample.planning.twins.nsum_twin import fit_nsum_twin
from gpusample.planning.twins.rds_twin import fit_rds_twin, fit_survey
from gpusample.planning.twins.resemblance import CHAIN_SPREAD, QUESTION_SPREAD
from gpusample.planning.twins.study_text import Setting, study_text
from gpusample.rds.files.reader import read_survey
from gpusample.study.spec.file import load_study
from tests.builders import small_study

ODD = 'a "b".c\n<i>$\\x$'


def survey_of(study, cpu):
    frame = gpusample.draw_rds_samples(study, backend=cpu).to_pandas()
    return frame.drop(columns=["replicate", "node", "wave"])


def fitted(frame, size, cpu, mix=(), level=None, keep_seeds=False):
    fit = fit_survey(read_survey(frame, ["hiv", *mix]), [size], level, 1, cpu, keep_seeds)
    return tomllib.loads(fit.text(1))


def row_of(table, **wanted):
    return next(row for row in table.to_pylist() if wanted.items() <= row.items())


@pytest.fixture
def frame(cpu):
    return survey_of(small_study(rds={"sample_size": 200}), cpu)


def test_the_twin_of_fauxmadrona_predicts_the_real_network(shared, cpu):
    data = shared / "data"
    twin = fit_rds_twin(data / "rds/fauxmadrona.csv", "disease", 1000, intervals=[], backend=cpu)
    files = {part: data / f"networks/fauxmadrona_{part}.csv" for part in ("edges", "nodes")}
    study = {
        "network": {"model": "file", **files},
        "traits": {"disease": {"model": "column", "column": "disease", "value": 1}},
        "rds": {"sample_size": 500, "seeds": 10, "coupons": 2},
    }
    real = row_of(gpusample.run(study, backend=cpu).summary, estimator="rds2")
    predicted = row_of(twin.results.summary, estimator="rds2")
    assert predicted["sd"] == pytest.approx(real["sd"], rel=0.25)
    assert predicted["bias"] == pytest.approx(real["bias"], abs=0.012)
    assert twin.cautions == ()


def test_a_large_survey_recovers_its_population_and_fieldwork(cpu):
    network = {
        "model": "configuration",
        "size": 8000,
        "degree": {"distribution": "poisson", "mean": 12.0},
        "activity": {"hiv": 2.0},
        "homophily": {"hiv": {"ties": [[6, 1], [1, 2]]}},
    }
    rds = {"sample_size": 3000, "seeds": 100, "recruits": [0.3, 0.2, 0.2, 0.3]}
    rds["seed_trait"] = {"trait": "hiv", "share": 0.75}
    traits = {"hiv": {"model": "random", "prevalence": 0.2}}
    frame = survey_of(dict(network=network, traits=traits, rds=rds), cpu)
    study = fitted(frame, 8000, cpu, keep_seeds=True)

    # The sample proportion is near 0.33, and rds2's near 0.18.
    assert study["traits"]["hiv"]["prevalence"] == pytest.approx(0.2, abs=0.025)
    no, yes = (
        np.dot(law["values"], law["weights"])
        for law in study["network"]["degree"]["groups"].values()
    )
    assert yes / no == pytest.approx(2, rel=0.05)
    (a, b), (_, d) = study["network"]["homophily"]["hiv"]["ties"]
    assert np.log(a * d / b**2) == pytest.approx(np.log(12), abs=0.3)  # three standard errors
    # Over half of the respondents recruited nobody, most of them for want of time.
    assert study["rds"]["recruits"] == pytest.approx(rds["recruits"], abs=0.07)
    for key in ("sample_size", "seeds", "seed_trait"):
        assert study["rds"][key] == rds[key]


def test_a_bottleneck_is_noticed_and_mix_fits_it(cpu):
    study = small_study(
        traits={
            "east": {"model": "random", "prevalence": 0.5},
            "hiv": {"model": "random", "by": "east", "prevalence": {"no": 0.1, "yes": 0.6}},
        },
        rds={"sample_size": 600, "seeds": 8, "seed_trait": {"trait": "east", "share": 0.5}},
    )
    study["network"]["homophily"] = {"east": {"assortativity": 0.96}}
    frame = survey_of(study, cpu)
    plain, mixed = (
        fit_rds_twin(frame, "hiv", 3000, mix=mix, intervals=[], replicates=15, backend=cpu)
        for mix in (None, "east")
    )
    assert any("bottleneck" in caution for caution in plain.cautions)
    assert row_of(mixed.resemblance, statistic=CHAIN_SPREAD)["resembles"]
    del study["rds"]["seed_trait"]
    truth = row_of(
        gpusample.run(study, replicates=500, backend=cpu).summary, trait="hiv", estimator="naive"
    )
    for twin in (plain, mixed):
        assert 1 / 1.5 < row_of(twin.results.summary, estimator="naive")["sd"] / truth["sd"] < 1.5
    assert plain.study["traits"]["hiv"]["icc"] > 0.1 > mixed.study["traits"]["hiv"].get("icc", 0)


def test_the_command_writes_a_sweep_that_runs(cli, frame, tmp_path):
    ids = {i: f"person-{i}" for i in frame.id}
    frame = frame.assign(id=frame.id.map(ids), recruiter=frame.recruiter.map(ids))
    frame["age"] = np.arange(len(frame)) % 40 + 18
    frame["town"] = ["<i>x</i>", "y"] * 94 + [f"hamlet {i}" for i in range(12)]
    frame.rename(columns={"hiv": "hiv.<i>"}).to_csv(survey := tmp_path / "s.csv", index=False)
    out, report = tmp_path / "twin.toml", tmp_path / "twin.html"
    arguments = ("twin", survey, "--outcome", "hiv.<i>", "--population-size", 1000, 3000)
    arguments += ("--mix", "age", "--mix", "town", "--out", out, "--replicates", 1, "--threads", 1)
    done = cli(*arguments, "--interval", "wald", "--report", report, "--format", "json")
    assert done.status == 0, done.err

    text, html = out.read_text("utf-8"), report.read_text("utf-8")
    assert "person-" not in text + html and "hamlet" not in text + html and "<i>" not in html
    assert "What a twin cannot know" in html and "Zip plots" in html
    assert [scenario.size for scenario in load_study(out).scenarios.values()] == [1000, 3000]
    again = cli("run", out, "--replicates", 1, "--threads", 1, "--format", "json")
    assert [r["bias"] for r in json.loads(again.out)] == [r["bias"] for r in json.loads(done.out)]

    out.write_text("# my edits")
    assert "--overwrite" in cli(*arguments).err
    assert out.read_text() == "# my edits"


@pytest.mark.parametrize(
    ("change", "size", "message"),
    [
        (lambda f: f.head(25), 3000, r"30 recruitments .* \(it has 20\)"),
        (lambda f: f.assign(hiv=(f.id > 196) * 1), 3000, r"10 respondents with 'hiv' \(it has 4\)"),
        (lambda f: f.assign(hiv=0), 3000, "everyone answered '0'"),
        (lambda f: f.assign(hiv=f.id % 3), 3000, "--level"),
        (lambda f: f.assign(hiv=f.id / 7), 3000, "is a measurement"),
        (lambda f: f, 150, "Raise --population-size"),
    ],
)
def test_what_is_lacking(frame, cpu, change, size, message):
    with pytest.raises(InputError, match=message):
        fitted(change(frame), size, cpu)


def test_a_level_of_several_and_an_impossible_degree(frame, cpu):
    expected = fitted(frame, 3000, cpu)
    answers = np.where(frame.hiv, "Reactive", np.where(frame.id % 2, "no", "unsure"))
    assert fitted(frame.assign(hiv=answers), 3000, cpu, level="reactive") == expected
    frame.loc[7, "degree"] = 5000
    with pytest.warns(DataWarning, match="more contacts than a population"):
        fitted(frame, 3000, cpu)


def test_strong_homophily_gets_a_caution(cpu):
    study = small_study(traits={"hiv": {"model": "random", "prevalence": 0.5}})
    study["network"]["homophily"] = {"hiv": {"assortativity": 0.7}}
    survey = read_survey(survey_of(study | {"rds": {"sample_size": 300}}, cpu), "hiv")
    assert "strongly resemble" in fit_survey(survey, [3000], None, 1, cpu).cautions[0]
    assert "--keep-seeds" in fit_survey(survey, [3000], None, 1, cpu, keep_seeds=True).cautions[0]


def test_any_label_survives_the_study_file():
    settings = [Setting((ODD, ODD), {ODD: [ODD, "\x7f😀"]}, ODD), Setting(("n",), [0.123] * 50)]
    assert tomllib.loads(study_text(ODD, settings)) == {
        ODD: {ODD: {ODD: [ODD, "\x7f😀"]}},
        "n": [0.123] * 50,
    }


@pytest.fixture(scope="module")
def scale_up(cpu):
    names = [*"abcdef", "hidden"]
    study = {
        "network": {
            "model": "configuration",
            "size": 8000,
            "degree": {"distribution": "lognormal", "mean": 60.0, "sd": 30.0},
        },
        "traits": {name: {"model": "random", "prevalence": 0.05} for name in names},
        "nsum": {"sample_size": 4000, "hidden": ["hidden"], "faults": {"barrier": {"a": 0.05}}},
    }
    population = gpusample.build_population(study, backend=cpu)
    drawn = Interviews(load_study(study).scenario().nsum, population, 1).draw(range(1))
    return Answers(
        names, np.hstack([drawn.known, drawn.hidden])[None], drawn.share[0], np.ones(4000)
    )


def test_moments_recover_degrees_and_overdispersion_despite_gaps(scale_up):
    gaps = np.random.default_rng(1).random(scale_up.counts.shape) < 0.1
    found = moments(
        Answers(
            scale_up.names, np.where(gaps, -1, scale_up.counts), scale_up.share, scale_up.weight
        )
    )
    # The SD of the estimated degrees, which includes the noise of counting, is near 35.
    assert (found.degree, found.degree_sd) == pytest.approx((60, 30), rel=0.07)
    assert found.hidden_share == pytest.approx(0.05, rel=0.1)
    assert found.barrier[0] == pytest.approx(0.05, abs=0.012)
    assert found.barrier[1:].max() < 0.004


def test_a_scale_up_twin_notices_wrong_known_sizes(scale_up, cpu, tmp_path):
    import pyarrow as pa

    survey = pa.table(dict(zip(scale_up.names, scale_up.counts[0, :300].T, strict=True)))
    known = pa.table({"group": list("abcdef"), "size": [400, 400, 400, 400, 200, 600]})
    twin = fit_nsum_twin(survey, known, 8000, "hidden", replicates=40, backend=cpu)
    assert not row_of(twin.resemblance, statistic=QUESTION_SPREAD)["resembles"]
    assert row_of(twin.resemblance, statistic="mean estimated degree")["resembles"]
    assert "calibrated" in twin.results.summary["interval"].to_pylist()
    html = gpusample.write_report(twin, tmp_path / "twin.html").read_text("utf-8")
    assert "errors of their own" in html and "Transmission error" in html
    with pytest.raises(InputError, match=r"30 answers about 'hidden' \(it has 12\)"):
        fit_nsum_twin(survey[:12], known, 8000, "hidden", backend=cpu)
