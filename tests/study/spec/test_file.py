import pytest

from gpusample import InputError
from gpusample.study.spec.file import builtin_names, load_study
from tests.builders import small_study


def rds(**keys):
    return {"rds": {"sample_size": 60} | keys}


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"replicate": 5}, "unknown key 'replicate'. Did you mean 'replicates'"),
        (rds(cupons=3), "rds: unknown key 'cupons'. Did you mean 'coupons'"),
        (rds(recruits=[0.5, 0.4]), "rds.recruits: the probabilities sum to 0.9"),
        (rds(recruits=[1.5, -0.5]), r"rds.recruits\[1\]: must be less than or equal to 1"),
        (rds(seeds=61), "61 seeds are more than the sample_size"),
        (rds(sample_size=3001), "larger than the population of 3000"),
        (rds(coupons=True), "rds.coupons: must be a valid integer"),
        (rds(estimators=["rds3"]), "no estimator 'rds3'"),
        (rds(estimators="rds2"), "square brackets"),
        (rds(preference={"hvi": 2}), "no trait 'hvi'. Did you mean 'hiv'"),
        ({"rds": {}}, "rds: the key 'sample_size' is missing"),
        ({"network": {"model": "erdos"}}, "network: there is no model 'erdos'"),
        ({"network": {"model": "file", "edges": "absent.csv"}}, "network.edges: there is no file"),
        ({"traits": {"t": {"model": "random", "prevalence": 20}}}, "traits.t.prevalence: must be"),
        ({"sweep": {"rds.coupons": 2}}, "needs a list"),
        ({"sweep": {"rds.coupons": [2, 2]}}, "occurs twice"),
        ({"sweep": {"rds.coupons": [2, 0]}}, r"in the scenario 'rds.coupons=0'"),
        ({"format": 2}, "Upgrade"),
    ],
)
def test_mistakes_name_their_place_and_cure(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        load_study(small_study(**changes))


def test_a_sweep_is_the_product_of_its_axes():
    study = load_study(small_study(sweep={"rds.coupons": [1, 2], "rds": {"seeds": [3, 4]}}))
    designs = [(s.rds.coupons, s.rds.seeds) for s in study.scenarios.values()]
    assert designs == [(1, 3), (1, 4), (2, 3), (2, 4)]
    assert study.swept["rds.coupons=2, rds.seeds=3"] == {"rds.coupons": 2, "rds.seeds": 3}


def test_labelled_variants_name_their_scenarios():
    sweep = {"size": {"1": {}, "2": {"network.size": 500}}, "mode": {"few": {"rds": {"seeds": 1}}}}
    study = load_study(small_study(sweep=sweep))
    assert list(study.scenarios) == ["1-few", "2-few"]
    assert (study.scenario("2-few").size, study.scenario("2-few").rds.seeds) == (500, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_study_file(tmp_path, encoding):
    (tmp_path / "laços.csv").write_text("a,b\n1,2\n")
    (tmp_path / "s.toml").write_text('[network]\nmodel = "file"\nedges = "laços.csv"', encoding)
    assert load_study(tmp_path / "s.toml").scenario().network.edges == tmp_path / "laços.csv"


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_studies_load(name):
    assert load_study(name).description
