"""Estimating the surveys of several populations at once changes no result."""

import numpy as np
import pytest

import gpusample
from gpusample.nsum import replicates
from gpusample.nsum.estimators.bayes import launches


def study(**nsum):
    return {
        "populations": 5,
        "replicates": 2,
        "network": {"model": "erdos_renyi", "size": 300, "mean_degree": 20},
        "attributes": {"sex": {"model": "categorical", "levels": ["f", "m"], "shares": [1, 1]}},
        "traits": {name: {"model": "random", "prevalence": 0.1} for name in "abcd"},
        "nsum": {"sample_size": 40, "hidden": ["a", "b"], "draws": 20, "warmup": 10, **nsum},
    }


def results(backend, **nsum):
    table = gpusample.run(study(**nsum), backend=backend).summary
    return table.select(["mean", "sd", "coverage"]).to_pydict()


CHAINS = dict(estimators=["gibbs", "combined"], transmission_prior=[8, 2])


@pytest.mark.filterwarnings("ignore:.*converged")
@pytest.mark.parametrize(
    ("nsum", "batches"),
    [
        (dict(estimators=["direct_bayes", "mle", "gibbs"], poststratify=["sex"]), [5]),
        (CHAINS, [5]),
        (dict(estimators=["mle"], intervals=["bootstrap"], resamples=100), []),
    ],
)
def test_populations_give_together_what_they_give_alone(cpu, monkeypatch, nsum, batches):
    sizes, joined = [], replicates.joined
    monkeypatch.setattr(replicates, "joined", lambda p: sizes.append(len(p)) or joined(p))
    together = results(cpu, **nsum)
    assert sizes == batches
    monkeypatch.setattr(replicates, "can_join", lambda _: False)
    for name, alone in results(cpu, **nsum).items():
        np.testing.assert_allclose(together[name], alone, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.*converged")
def test_where_a_launch_ends_changes_no_draw(cpu, monkeypatch):
    whole = results(cpu, **CHAINS)
    monkeypatch.setattr(launches, "LAUNCH_COST", 1)
    assert results(cpu, **CHAINS) == whole


@pytest.mark.filterwarnings("ignore:.*converged")
def test_a_device_estimates_populations_together(cpu, emulated):
    nsum = dict(estimators=["mle", "two_stage"], poststratify=["sex"])
    found = results(emulated, **nsum)
    for name, wanted in results(cpu, **nsum).items():
        np.testing.assert_allclose(found[name], wanted, rtol=1e-9)
