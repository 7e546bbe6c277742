"""Users' own networks and traits."""

import networkx
import numpy as np
import pytest

import gpusample
from gpusample import InputError
from tests.builders import small_study


def ring(rng, people, reach=1):
    order = rng.permutation(people.size)
    return np.vstack([np.column_stack([order, np.roll(order, k + 1)]) for k in range(reach)])


def exposed(rng, people, chance):
    return (people.adjacency @ people["first"] > 0) & (rng.random(people.size) < chance)


STUDY = small_study(
    replicates=3,
    populations=2,
    network={"model": ring, "size": 500, "reach": 3},
    traits={
        "first": {"model": "random", "prevalence": 0.05},
        "next": {"model": exposed, "chance": 0.5, "uses": ["network", "first"]},
    },
)


def test_each_population_gets_its_own_seeded_generator(cpu, mirror, tmp_path):
    people = gpusample.build_population(STUDY, backend=cpu)
    assert (people.degree == 6).all()
    assert (people.to_scipy() @ people.traits["first"])[people.traits["next"]].all()
    study = STUDY | {"sweep": {"traits.next.chance": [0.5, 1]}}
    rows = gpusample.run(study, tmp_path, backend=cpu).replicates()
    assert rows["truth"].equals(gpusample.run(study, backend=mirror).replicates()["truth"])
    truths = (
        rows.to_pandas().query("trait == 'next'").groupby(["scenario", "population"]).truth.first()
    )
    assert truths.nunique() == 4 and truths.iloc[0] == people.prevalence("next")
    assert "Made by the function ring, with reach = 3" in (tmp_path / "report.html").read_text()


def test_a_network_may_be_a_graph_and_depend_on_a_trait(cpu):
    def cliques(rng, people):
        return networkx.complete_graph(np.flatnonzero(people["first"]).tolist())

    network = {"model": cliques, "size": 100, "uses": ["first"]}
    people = gpusample.build_population(STUDY | {"network": network}, backend=cpu)
    assert (people.degree == 4 * people.traits["first"]).all()


@pytest.mark.parametrize(
    ("made", "keys", "message"),
    [
        (lambda people: [(0, 100)], {}, "a tie to person 100"),
        (lambda people: [0.5, 1], {}, "Return a pair of whole numbers"),
        (lambda people: people["first"], {}, "reads 'first'.*Add it to uses"),
        (lambda people: 1 / 0, {}, "ZeroDivisionError"),
        (lambda people: [(0, 1)], {"raech": 1}, "unexpected keyword argument 'raech'"),
    ],
)
def test_mistakes_in_a_function_are_explained(cpu, made, keys, message):
    def wrong(rng, people):
        return made(people)

    with pytest.raises(InputError, match=message):
        gpusample.build_population(
            STUDY | {"network": {"model": wrong, "size": 100, **keys}}, backend=cpu
        )


@pytest.fixture
def files(tmp_path):
    for name, size in (("a", 100), ("b", 200), ("c", 400)):
        ties = "".join(f"{i},{(i + k) % size}\n" for i in range(size) for k in (1, 7))
        (tmp_path / f"{name}_edges.csv").write_text("from,to\n" + ties)
        nodes = "".join(f"{i},{int(i < 20)}\n" for i in range(size))
        (tmp_path / f"{name}_nodes.csv").write_text("id,hiv\n" + nodes)
    network = {key: str(tmp_path / f"*_{key}.csv") for key in ("edges", "nodes")}
    trait = {"model": "column", "column": "hiv", "value": 1}
    return small_study(replicates=5, network={"model": "file", **network}, traits={"hiv": trait})


@pytest.mark.parametrize("populations", [{}, {"populations": 6}])
def test_files_become_populations_pooled_and_by_network(cpu, files, tmp_path, populations):
    files["rds"] |= {"estimators": ["rds2"]}
    gpusample.run(files | populations, tmp_path / "out", backend=cpu)
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    results = gpusample.load_results(tmp_path / "out")
    each = results.by_network.to_pydict()
    assert each["network"] == ["a_edges.csv", "b_edges.csv", "c_edges.csv"]
    assert each["truth"] == [0.2, 0.1, 0.05]
    assert each["replicates"] == [5 * populations.get("populations", 3) // 3] * 3
    assert results.summary["bias"][0].as_py() == pytest.approx(np.mean(each["bias"]))
    assert "c_edges.csv" in (tmp_path / "out" / "report.html").read_text()


def test_files_that_do_not_pair_are_refused(cpu, files, tmp_path):
    with pytest.raises(InputError, match="give a multiple"):
        gpusample.run(files | {"populations": 4}, backend=cpu)
    (tmp_path / "c_nodes.csv").rename(tmp_path / "d_nodes.csv")
    with pytest.raises(InputError, match="whose names do not match"):
        gpusample.run(files, backend=cpu)
    (tmp_path / "d_nodes.csv").unlink()
    with pytest.raises(InputError, match="3 edge files and 2 node files"):
        gpusample.run(files, backend=cpu)
