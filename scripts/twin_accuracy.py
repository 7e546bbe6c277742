"""Measure how well twins predict the populations that their surveys came from.

Prints the tables of docs/twin-and-plan.md. The public networks are optional.
"""

import argparse
import logging
import warnings
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

import gpusample
from gpusample.planning.twins.rds_twin import fit_rds_twin

SURVEYS, TRUE_REPLICATES = 10, 2000
FIELDWORK = {"sample_size": 500, "seeds": 10, "coupons": 3, "estimators": ["rds2"]}
RANDOM = {"model": "random", "prevalence": 0.2}
SKEWED = {
    "model": "configuration",
    "size": 10_000,
    "degree": {"distribution": "lognormal", "mean": 10.0, "sd": 8.0},
}


def study(network, traits=None, **fieldwork):
    return {"network": network, "traits": traits or {"y": RANDOM}, "rds": FIELDWORK | fieldwork}


def from_files(edges, nodes, column, value, **fieldwork):
    trait = {"model": "column", "column": column, "value": value}
    return study({"model": "file", "edges": edges, "nodes": nodes}, {"y": trait}, **fieldwork)


def generated():
    """The name, the study, and the columns for --mix."""
    alike = SKEWED | {"homophily": {"y": {"assortativity": 0.5}}}
    split = SKEWED | {"homophily": {"east": {"assortativity": 0.9}}}
    districts = {
        "east": {"model": "random", "prevalence": 0.5},
        "y": {"model": "random", "by": "east", "prevalence": {"no": 0.05, "yes": 0.35}},
    }
    ring = {"model": "watts_strogatz", "size": 10_000, "mean_degree": 10, "rewiring": 0.05}
    yield "Random ties", study(SKEWED), []
    yield "Cases have twice the ties", study(SKEWED | {"activity": {"y": 2.0}}), []
    yield "Homophily 0.5", study(alike), []
    yield "Homophily 0.5, slow recruitment", study(alike, recruits=[0.3, 0.25, 0.2, 0.25]), []
    yield "Homophily 0.5, half are sampled", study(alike | {"size": 1000}), []
    yield "Two districts, not recorded", study(split, districts), []
    yield "Two districts, with `--mix`", study(split, districts), ["east"]
    yield "Contagion on a small world", study(ring, {"y": RANDOM | {"model": "contagion"}}), []


def rds2(results):
    rows = results.summary.to_pylist()
    return next(r for r in rows if r["estimator"] == "rds2" and r["trait"] in ("y", "disease"))


def compare(name, settings, mix, engine):
    truth = rds2(gpusample.run(settings, replicates=TRUE_REPLICATES, **engine))["design_effect"]
    size = gpusample.build_population(settings, **engine).size
    surveys = gpusample.draw_rds_samples(settings, SURVEYS, **engine)
    ratios, freed, flagged = [], [], 0
    for number in range(SURVEYS):
        survey = surveys.filter(pc.field("replicate") == number).drop_columns("node")
        try:
            twin = fit_rds_twin(
                survey, "y", size, mix=mix, intervals=[], replicates=25, seed=number, **engine
            )
        except gpusample.InputError:
            continue  # the table counts the surveys that could be fitted
        ratios.append(rds2(twin.results)["design_effect"] / truth)
        any_seeds = twin.study | {"populations": 1, "replicates": 500}
        del any_seeds["rds"]["seed_trait"]
        any_seeds["rds"]["estimators"] = ["rds2"]
        freed.append(rds2(gpusample.run(any_seeds, **engine))["design_effect"] / truth)
        flagged += any("bottleneck" in text or "communities" in text for text in twin.cautions)
    close = sum(1 / 1.5 <= ratio <= 1.5 for ratio in ratios)
    print(
        f"| {name} | {truth:.1f} | {np.median(ratios):.2f} | {min(ratios):.2f}–{max(ratios):.2f} "
        f"| {close} of {len(ratios)} | {np.median(freed):.2f} | {flagged} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lastfm", nargs=2, type=Path, metavar=("EDGES", "NODES"))
    parser.add_argument("--fauxmadrona", nargs=3, type=Path, metavar=("SURVEY", "EDGES", "NODES"))
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    engine = {"backend": "cpu", "threads": arguments.threads}
    logging.disable(logging.INFO)
    warnings.simplefilter("ignore", gpusample.DataWarning)

    cases = list(generated())
    for country in (17, 10, 0) if arguments.lastfm else ():
        settings = from_files(*arguments.lastfm, "target", country)
        cases.append((f"LastFM, country {country}", settings, []))
    print("| Population | True | Twin ÷ true | Range | Within × 1.5 | Any seeds | Warned |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for case in cases:
        compare(*case, engine)

    if arguments.fauxmadrona:
        survey, *files = arguments.fauxmadrona
        real = from_files(*files, "disease", 1, coupons=2)
        found = {
            "Real network": gpusample.run(real, replicates=5000, **engine),
            "Twin": fit_rds_twin(survey, "disease", 1000, intervals=[], **engine).results,
        }
        print("\n| | SD | Bias |\n|---|--:|--:|")
        for name, results in found.items():
            print(f"| {name} | {rds2(results)['sd']:.4f} | {rds2(results)['bias']:.4f} |")


if __name__ == "__main__":
    main()
