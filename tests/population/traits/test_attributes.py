import numpy as np
import pytest
from scipy import stats

from gpusample import DataWarning, InputError
from tests.population.building import build, categorical, numbers, random_trait


def labels(people, name):
    column = people.attributes[name]
    return np.array(column.labels)[column.codes]


def test_levels_have_exact_counts_and_are_independent(cpu):
    people = build(cpu, a=categorical(x=1, y=0, z=2), b=categorical(x=1, y=1, z=1))
    a, b = (people.attributes[name].codes for name in "ab")
    assert np.bincount(a).tolist() == [6667, 0, 13333]
    for other in (b, np.arange(people.size) // 500, np.arange(people.size) % 32):
        assert stats.chi2_contingency(stats.contingency.crosstab(a, other).count).pvalue > 1e-3


def test_shares_may_depend_on_a_trait(cpu):
    sex = categorical(f=1, m=1) | {"by": "hiv", "shares": {"yes": [1, 9], "no": [1, 1]}}
    people = build(cpu, traits={"hiv": random_trait(0.1)}, sex=sex)
    table = stats.contingency.crosstab(people.traits["hiv"], people.attributes["sex"].codes).count
    assert table.tolist() == [[9000, 9000], [200, 1800]]


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        (dict(mean=-3, sd=2), stats.norm(-3, 2)),
        (dict(mean=20, sd=5, min=15, max=35), stats.truncnorm(-1, 3, 20, 5)),
        (dict(distribution="gamma", mean=25, sd=8, min=15), stats.gamma(1.5625, 15, 6.4)),
        (dict(distribution="uniform", min=2, max=7), stats.uniform(2, 5)),
    ],
)
def test_numbers_follow_their_law(cpu, keys, law):
    assert (
        stats.kstest(numbers(build(cpu, x={"model": "numeric", **keys}), "x"), law.cdf).pvalue
        > 1e-3
    )


def test_a_step_rounds_and_a_group_has_its_own_mean(cpu):
    age = {"model": "numeric", "by": "hiv", "mean": {"no": 25, "yes": 40}, "sd": 3, "step": 1}
    people = build(cpu, traits={"hiv": random_trait(0.5)}, age=age)
    age, hiv = numbers(people, "age"), people.traits["hiv"]
    assert (age % 1 == 0).all()
    assert [age[~hiv].mean(), age[hiv].mean()] == pytest.approx([25, 40], abs=4 * 3 / 100)


def resampled(tmp_path, text, **keys):
    (path := tmp_path / "survey.csv").write_text(text)
    return {"model": "resample", "file": str(path), **keys}


def test_resampled_columns_come_from_the_same_weighted_rows(cpu, tmp_path):
    rows = resampled(tmp_path, "class;age;w\nc10;20,5;1\nc9;31;3\nc1;40;0\n", weight="w")
    people = build(cpu, k=rows | {"column": "class"}, age=rows | {"column": "age", "numeric": True})
    assert people.attributes["k"].labels == ("c1", "c9", "c10")
    assert set(zip(labels(people, "k"), numbers(people, "age"), strict=True)) == {
        ("c10", 20.5),
        ("c9", 31),
    }
    assert (labels(people, "k") == "c9").mean() == pytest.approx(
        0.75, abs=4 * np.sqrt(0.1875 / 20_000)
    )


def test_gaps_and_letter_case_in_a_category_are_repaired_aloud(cpu, tmp_path):
    sex = resampled(tmp_path, "id,sex\n1,Male\n2,\n3,MALE\n4,female\n", column="sex")
    with pytest.warns(DataWarning) as caught:
        assert build(cpu, sex=sex).attributes["sex"].labels == ("female", "Male", "missing")
    assert ["empty" in str(w.message) for w in caught] == [True, False]


@pytest.mark.parametrize(
    ("text", "keys", "complaint"),
    [
        ("id,x\n1,5\n2,\n", {"numeric": True}, "row 3, column 'x' is empty"),
        ("x,w\n1,1\n2,-1\n", {"weight": "w"}, "row 3, column 'w' is -1"),
        ("x,w\n1,0\n", {"weight": "w"}, "every weight"),
        ("id,y\n1,5\n", {}, "has no column 'x'"),
        ("x\n" + "\n".join(map(str, range(2000))), {}, "set numeric = true"),
    ],
    ids=range(5),
)
def test_a_bad_table_is_named(cpu, tmp_path, text, keys, complaint):
    with pytest.raises(InputError, match=f"attributes.x: survey.csv.*{complaint}"):
        build(cpu, x=resampled(tmp_path, text, column="x", **keys))


def test_attributes_come_from_a_node_file(cpu, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "nodes.csv").write_text("id,town,age\nb,Rio,30\na,Lima,20\nc,Rio,25\n")
    files = {name: str(tmp_path / f"{name}.csv") for name in ("edges", "nodes")}
    people = build(
        cpu,
        {"model": "file", **files},
        {"older": {"model": "attribute", "attribute": "age", "min": 25}},
        town={"model": "column", "column": "town"},
        age={"model": "column", "column": "age", "numeric": True},
        coin=categorical(heads=2, tails=1),
    )
    assert labels(people, "town").tolist() == ["Rio", "Lima", "Rio"]
    assert people.traits["older"].tolist() == [True, False, True]
    assert sorted(labels(people, "coin")) == ["heads", "heads", "tails"]


def test_a_resampled_column_and_listed_degrees_take_the_readers_keys(cpu, tmp_path):
    (file := tmp_path / "people.csv").write_text("town;contacts\nSão;2\nSão;999\n", "cp850")
    keys = {"file": file, "encoding": "cp850", "missing": 999}
    degree = {"distribution": "empirical", "column": "contacts", **keys}
    town = {"model": "resample", "column": "town", **keys}
    with pytest.warns(DataWarning, match="left out of the degrees"):
        people = build(cpu, {"model": "configuration", "size": 2000, "degree": degree}, town=town)
    assert (people.degree.max(), people.attributes["town"].labels) == (2, ("São",))
