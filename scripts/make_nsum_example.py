"""Makes gpusample/examples/nsum_*.csv: a simulated scale-up survey of three imaginary cities."""

import csv
import itertools
from collections import Counter
from pathlib import Path

import numpy as np

from gpusample import build_population
from gpusample.nsum.design import NsumDesign
from gpusample.nsum.sampling.interviews import Interviews

EXAMPLES = Path(__file__).resolve().parents[1] / "gpusample" / "examples"

# People, respondents, and the prevalences of the hidden groups.
CITIES = {
    "Northgate": (150_000, 200, {"drug_users": 0.012, "sex_workers": 0.004}),
    "Riverside": (90_000, 160, {"drug_users": 0.007, "sex_workers": 0.006}),
    "Southport": (60_000, 140, {"drug_users": 0.015, "sex_workers": 0.003}),
}
# Each known group's usual prevalence, and the chance that a member comes to mind.
KNOWN = {
    "teachers": (0.021, 1.0),
    "nurses": (0.011, 0.95),
    "police": (0.004, 1.0),
    "taxi_drivers": (0.003, 0.9),
    "twins": (0.018, 0.65),
    "widowers": (0.009, 0.75),
    "new_mothers": (0.014, 0.95),
    "diabetics": (0.045, 0.6),
    "born_abroad": (0.016, 0.8),
    "named_maria": (0.024, 0.9),
    "named_daniel": (0.008, 1.0),
    "named_rosa": (0.005, 0.95),
}
STRATA = {"sex": {"female": 52, "male": 48}, "age": {"18-29": 28, "30-49": 40, "50+": 32}}


def simulate(seed, size, respondents, hidden):
    factors = np.random.default_rng(seed).uniform(0.8, 1.2, len(KNOWN)).tolist()
    traits = {
        name: {"model": "random", "prevalence": share * factor}
        for (name, (share, _)), factor in zip(KNOWN.items(), factors, strict=True)
    }
    for name, share in hidden.items():
        young = {"age": {"18-29": 1.5, "30-49": 1.0}}
        traits[name] = {"model": "logistic", "prevalence": share, "coefficients": young}
    study = {
        "seed": seed,
        "network": {
            "model": "configuration",
            "size": size,
            "degree": {"distribution": "lognormal", "mean": 150, "sd": 90},
            "homophily": {"age": {"affinity": 3}},
        },
        "attributes": {
            name: {"model": "categorical", "levels": list(shares), "shares": list(shares.values())}
            for name, shares in STRATA.items()
        },
        "traits": traits,
    }
    recalled = {name: chance for name, (_, chance) in KNOWN.items()} | dict.fromkeys(hidden, 0.8)
    design = NsumDesign(
        sample_size=respondents,
        hidden=list(hidden),
        oversample={"sex": {"female": 1.4}, "age": {"50+": 1.3}},
        faults={"barrier": 0.003, "transmission": recalled},
    )
    people = build_population(study, backend="cpu")
    return people, Interviews(design, people, seed)


def write(name, rows):
    with (EXAMPLES / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def main():
    survey, by_city, known, strata = [], [], Counter(), Counter()
    for seed, (city, plan) in enumerate(CITIES.items(), 1):
        people, interviews = simulate(seed, *plan)
        answers, who = interviews.draw(range(1)), interviews.respondents(range(1))
        sex, age = (np.array(each.labels)[each.codes] for each in people.attributes.values())
        counts = np.hstack([answers.known, answers.hidden])
        for row in np.argsort(who):
            about = [len(survey) + 1, city, sex[who[row]], age[who[row]]]
            survey.append([*about, round(answers.weight[row], 1), *counts[row]])
        for name in KNOWN:
            known[name] += (size := int(people.traits[name].sum()))
            by_city.append([city, name, size, people.size])
        for cell in itertools.product(*STRATA.values()):
            strata[cell] += int(((sex == cell[0]) & (age == cell[1])).sum())
    EXAMPLES.mkdir(exist_ok=True)
    write("nsum_survey.csv", [["id", "city", *STRATA, "weight", *interviews.groups], *survey])
    write("nsum_known.csv", [["group", "size"], *known.items()])
    write("nsum_known_by_city.csv", [["city", "group", "size", "population"], *by_city])
    write("nsum_strata.csv", [[*STRATA, "size"], *([*cell, n] for cell, n in strata.items())])


if __name__ == "__main__":
    main()
