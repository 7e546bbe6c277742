"""Tiny, empty and lopsided populations either build or are refused in plain words."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpusample import InputError
from tests.builders import assert_simple_csr
from tests.population.building import build, categorical, regular


def table(**keys):
    return st.fixed_dictionaries(
        {k: v if isinstance(v, st.SearchStrategy) else st.just(v) for k, v in keys.items()}
    )


def one(*values):
    return st.sampled_from(values)


SIZE, SHARE = one(2, 3, 7, 40, 300), one(0, 0.01, 0.5, 1)
LAWS = (
    one(regular(0), regular(1), regular(4))
    | table(distribution="poisson", mean=one(0.01, 1, 5))
    | table(distribution="lognormal", mean=one(0.1, 3), sd=one(1e-6, 1e6))
    | table(distribution="negative_binomial", mean=one(0.1, 3), sd=one(2, 1e6))
    | table(distribution="power_law", exponent=one(0.1, 20))
)
R = one(-1, -0.1, 0, 0.5, 1)
GROUP = (
    table(assortativity=R)
    | table(affinity=one(0, 1e-30, 3, 1e100))
    | table(ties=one([[0, 1], [0, 0]], [[1, 0], [0, 0]], [[5, 1], [2, 3]]))
)
HOMOPHILY = st.fixed_dictionaries(
    {},
    optional={"g": GROUP, "t": GROUP, "x": table(assortativity=R) | table(width=one(1e-9, 1, 1e9))},
)
NETWORKS = table(
    model="configuration",
    size=SIZE,
    degree=LAWS,
    homophily=HOMOPHILY,
    activity=one({}, {"t": 1000}),
) | table(model="stochastic_blocks", size=SIZE, mean_degree=one(0.1, 4), by="g", affinity=one(0, 9))
NUMBER = table(
    model="numeric",
    distribution=one("normal", "gamma"),
    mean=one(1e-3, 30),
    sd=one(1e-9, 0.5, 1e4),
    step=one(None, 1),
)
OUTCOME = table(model="contagion", prevalence=SHARE, index_cases=one(1, 50)) | table(
    model="logistic", prevalence=SHARE, coefficients=one({"x": 1e-3, "degree": 1}, {"x": 1e9})
)


@pytest.mark.filterwarnings("ignore::gpusample.DataWarning")
@settings(max_examples=150)
@given(NETWORKS, st.booleans(), SHARE, SHARE, NUMBER, OUTCOME)
def test_only_input_errors_escape(cpu, network, largest, share, prevalence, number, outcome):
    try:
        people = build(
            cpu,
            network | {"largest_component": largest},
            {"t": {"model": "random", "prevalence": prevalence}, "outcome": outcome},
            g=categorical(a=share, b=1 - share),
            x=number,
        )
    except InputError as error:
        assert "nan" not in str(error).split()
    else:
        assert_simple_csr(people.graph)
        assert people.traits["outcome"].sum() == round(outcome["prevalence"] * people.size)
        json.dumps(people.realised(), allow_nan=False)
