"""Small jobs that between them draw from every random stream of the first release.

They use public names alone, so that any commit can run them. `65efba0/streams.json` holds what
that commit gave.
"""

import hashlib
import json
from functools import partial
from pathlib import Path

import numpy as np

import gpusample

EXAMPLES = Path(gpusample.__file__).parent / "examples"
RDS_SURVEY, NSUM_SURVEY = EXAMPLES / "rds_survey.csv", EXAMPLES / "nsum_survey.csv"
KNOWN = EXAMPLES / "nsum_known.csv"
CPU = dict(backend="cpu", threads=1)

POISSON = {"distribution": "poisson", "mean": 8}
SEX = {"model": "categorical", "levels": ["f", "m"], "shares": [2, 3]}
AGE = {"model": "numeric", "distribution": "gamma", "mean": 30, "sd": 9, "min": 15, "step": 1}
RANDOM = {"model": "random", "prevalence": 0.3}

DEGREES = [
    {"distribution": "exponential", "rate": 0.15},
    POISSON,
    {"distribution": "negative_binomial", "mean": 9, "sd": 6, "min": 1},
    {"distribution": "lognormal", "mean": 9, "sd": 6},
    {"distribution": "power_law", "exponent": 2.5, "min": 2, "max": 40},
    {"distribution": "empirical", "values": [2, 5, 20], "weights": [3, 2, 1]},
    {
        "distribution": "by_group",
        "by": "sex",
        "groups": {"f": POISSON, "m": {"distribution": "poisson", "mean": 4}},
    },
]
CONFIGURATION = {"model": "configuration", "degree": POISSON}
NETWORKS = {
    **{d["distribution"]: CONFIGURATION | {"degree": d} for d in DEGREES},
    "activity": CONFIGURATION | {"activity": {"a": 1.5}},
    "assortativity": CONFIGURATION | {"homophily": {"a": {"assortativity": 0.3}}},
    "ties": CONFIGURATION | {"homophily": {"sex": {"ties": [[9, 2], [2, 12]]}}},
    "affinity and width": CONFIGURATION
    | {"homophily": {"sex": {"affinity": 3}, "age": {"width": 12}}},
    "erdos_renyi": {"model": "erdos_renyi", "mean_degree": 6},
    "largest component": {"model": "erdos_renyi", "mean_degree": 2, "largest_component": True},
    "stochastic_blocks": {"model": "stochastic_blocks", "mean_degree": 6, "by": "a", "affinity": 4},
    "barabasi_albert": {"model": "barabasi_albert", "mean_degree": 6},
    "watts_strogatz": {"model": "watts_strogatz", "mean_degree": 6, "rewiring": 0.2},
}
ATTRIBUTES = {
    "normal": {"model": "numeric", "mean": 0, "sd": 1},
    "uniform": {"model": "numeric", "distribution": "uniform", "min": 0, "max": 5},
    "categorical by": SEX | {"by": "a", "shares": {"no": [1, 1], "yes": [1, 3]}},
    "numeric by": AGE | {"by": "a", "mean": {"no": 26, "yes": 32}},
    "resample": {
        "model": "resample",
        "file": str(NSUM_SURVEY),
        "column": "city",
        "weight": "weight",
    },
}
TRAITS = {
    "random by": {"model": "random", "by": "sex", "prevalence": {"f": 0.1, "m": 0.3}},
    "degree": {"model": "degree", "prevalence": 0.2},
    "logistic": {
        "model": "logistic",
        "prevalence": 0.2,
        "coefficients": {"age": 0.05, "sex": {"m": 0.4}, "degree": 0.1},
    },
    "contagion": {"model": "contagion", "prevalence": 0.3, "index_cases": 10},
    "attribute": {"model": "attribute", "attribute": "age", "max": 24},
}
FIELDWORK = {
    "textbook": {},
    "recruits": {"recruits": [0.5, 0.2, 0.2, 0.1], "reseed": True},
    "uniform seeds": {"seed_selection": "uniform", "seed_min_degree": 3},
    "seed_trait": {"seed_trait": {"trait": "a", "share": 0.8}},
    "end_of_wave": {"stop": "end_of_wave"},
    "replace": {"replace": True},
    "preference": {"preference": {"a": 2.5}},
    "refusal": {"refusal": {"rate": 0.1, "by_trait": {"a": 0.4}}},
    "degree_error": {"degree_error": {"noise": 0.4, "heap": 5, "cap": 12}},
}
RDS_INTERVALS = ["wald", "salganik", "tree", "neighbourhood"]
CLOSED_FORMS = ["direct", "known_degree", "mle", "pimle", "mos"]
CONJUGATE = ["direct_bayes", "known_degree_bayes", "two_stage"]
MALTIEL = ["random_degree", "barrier", "transmission", "combined"]
SHORT_CHAINS = dict(chains=2, draws=20, warmup=10)
STRATIFIED = {"oversample": {"sex": {"f": 3}}, "poststratify": ["sex"]}
SCALE_UP = {
    "closed forms": {"estimators": CLOSED_FORMS, "intervals": ["wald", "bootstrap", "calibrated"]},
    "conjugate": {"estimators": CONJUGATE, "intervals": ["hdi", "equal_tailed"]},
    "strata": STRATIFIED
    | {"estimators": ["mle", "mle_plain", "mos_weighted"], "intervals": ["bootstrap"]},
    "reporting errors": {
        "transmission_rate": 0.7,
        "faults": {
            **{"barrier": 0.05, "transmission": 0.7, "false_reports": 0.01},
            **{"recall": {"above": 0.08}, "heap": 5, "top_code": 10},
        },
    },
    "gibbs": {"estimators": ["gibbs"], "intervals": ["hdi", "calibrated"], **SHORT_CHAINS},
    "gibbs truncated": {"estimators": ["gibbs"], "truncate": True, **SHORT_CHAINS},
    "gibbs in strata": STRATIFIED | {"estimators": ["gibbs", "gibbs_plain"], **SHORT_CHAINS},
    "gibbs in independent strata": STRATIFIED
    | {"estimators": ["gibbs"], "stratum_prior": "independent", **SHORT_CHAINS},
    **{m: {"estimators": [m], "transmission_prior": [12, 8], **SHORT_CHAINS} for m in MALTIEL},
}
ESTIMATES = ["trait", "estimator", "interval", "estimate", "se", "lower", "upper", "sample_size"]


def study(network=CONFIGURATION, **sections):
    return {
        "seed": 11,
        "replicates": 2,
        "network": network | {"size": 600},
        "attributes": {"sex": SEX, "age": AGE} | sections.pop("attributes", {}),
        "traits": {"a": RANDOM} | sections.pop("traits", {}),
        **sections,
    }


def digest(*arrays):
    joined = np.concatenate([np.asarray(array, np.int64) for array in arrays])
    return hashlib.sha256(joined.astype("<i8").tobytes()).hexdigest()[:16]


def people(**sections):
    population = gpusample.build_population(study(**sections), **CPU)
    matrix = population.to_scipy()
    return {
        "ties": digest(matrix.indptr, matrix.indices),
        **{name: digest(has) for name, has in population.traits.items()},
        **{name: digest(each.codes) for name, each in population.attributes.items()},
    }


def recruits(keys):
    table = gpusample.draw_rds_samples(study(rds={"sample_size": 40, **keys}), 3, **CPU)
    columns = ["replicate", "id", "recruiter", "node", "wave", "degree", "a"]
    return {name: digest(table[name].fill_null(-1)) for name in columns}


def replicates(sections, count=None):
    results = gpusample.run(sections, replicates=count, **CPU)
    return results.replicates().select(ESTIMATES).to_pydict()


def rds_study(interval):
    keys = dict(sample_size=60, estimators=["naive", "rds1", "rds2", "ss"], resamples=40)
    return replicates(study(rds=keys | {"intervals": [interval]}, populations=2, replicates=1))


def rds_file(interval):
    result = gpusample.analyse_rds(
        RDS_SURVEY,
        ["hiv", "age"],
        by="district",
        intervals=interval,
        population_size=3000,
        resamples=40,
        drop_seeds=True,
        seed=5,
        **CPU,
    )
    return result.estimates.to_pydict()


def nsum_study(keys):
    known = {f"k{n}": {"model": "random", "prevalence": 0.03 * n} for n in range(1, 5)}
    network = CONFIGURATION | {"degree": {"distribution": "lognormal", "mean": 50, "sd": 20}}
    section = {"sample_size": 40, "hidden": ["a"], "resamples": 40, **keys}
    return replicates(study(network, traits=known, nsum=section))


def nsum_file(table, known=KNOWN, **keys):
    keys = dict(population_size=300_000, resamples=40, seed=5, **SHORT_CHAINS) | keys
    result = gpusample.analyse_nsum(NSUM_SURVEY, known, hidden="drug_users", **keys, **CPU)
    return getattr(result, table).slice(0, 24).to_pydict()


def twin(fit, *arguments, **keys):
    fitted = fit(*arguments, replicates=1, seed=5, **keys, **CPU)
    return {"study": fitted.study, "means": fitted.results.summary["mean"].to_pylist()}


def stored_twin(job):
    """The study that the release fitted, and the means that it gives now."""
    stored = json.loads((Path(__file__).parent / "65efba0" / "streams.json").read_text("utf-8"))
    study = stored[job]["study"]
    means = gpusample.run(study, replicates=1, **CPU).summary["mean"].to_pylist()
    return {"study": study, "means": means}


def plan(**target):
    sections = study(rds={"sample_size": 50, "estimators": ["rds2"], "intervals": ["wald"]})
    return gpusample.plan_by_simulation(sections, replicates=100, **target, **CPU).curve.to_pydict()


def epidemic():
    rates = dict(birth=0.02, death=0.01, transmission=0.4, population=200, infected=5)
    runs = gpusample.simulate_epidemic(**rates, steps_per_year=500, years=3, runs=5, seed=5, **CPU)
    return {"infected": runs.infected.tolist()}


def epidemic_fit():
    estimates = gpusample.fit_epidemic(EXAMPLES / "cases.csv", seed=5).estimates.to_pylist()
    return {"power law": [row for row in estimates if row["analysis"] == "power_law"]}


BY_CITY = dict(known=EXAMPLES / "nsum_known_by_city.csv", by="city", population_size=None)
JOBS = {
    **{f"network: {name}": partial(people, network=n) for name, n in NETWORKS.items()},
    **{f"attribute: {n}": partial(people, attributes={"x": a}) for n, a in ATTRIBUTES.items()},
    **{f"trait: {name}": partial(people, traits={"x": t}) for name, t in TRAITS.items()},
    **{f"fieldwork: {name}": partial(recruits, keys) for name, keys in FIELDWORK.items()},
    **{f"rds study: {name}": partial(rds_study, name) for name in RDS_INTERVALS},
    **{f"rds file: {name}": partial(rds_file, name) for name in RDS_INTERVALS},
    **{f"nsum study: {name}": partial(nsum_study, keys) for name, keys in SCALE_UP.items()},
    "nsum file: clusters": partial(
        nsum_file, "estimates", weight="weight", cluster="age", design_strata="city"
    ),
    "nsum file: chains": partial(
        nsum_file, "estimates", estimators=["gibbs", *MALTIEL], transmission_prior=[12, 8]
    ),
    "nsum file: degrees": partial(nsum_file, "degrees", estimators=["gibbs", "barrier"]),
    "nsum file: totals": partial(nsum_file, "totals", weight="weight", **BY_CITY),
    "nsum file: validation": partial(
        nsum_file, "validation", estimators=["mos", "gibbs"], self_validate=True
    ),
    "twin: rds": partial(stored_twin, "twin: rds"),
    "twin: nsum": partial(
        twin, gpusample.fit_nsum_twin, NSUM_SURVEY, KNOWN, 100_000, "drug_users", intervals=[]
    ),
    "plan: rmse": partial(plan, rmse=0.06),
    "plan: power": partial(plan, change_to=0.55),
    "epidemic: runs": epidemic,
    "epidemic: fit": epidemic_fit,
}
