"""Write gpusample/examples/rds_survey.csv: one simulated survey of 500, with its coupons."""

import csv
from pathlib import Path

import gpusample

DESTINATION = Path(__file__).parents[1] / "gpusample" / "examples" / "rds_survey.csv"
COUPONS = 3
STUDY = {
    "seed": 1,
    "network": {
        "model": "configuration",
        "size": 5_000,
        "degree": {"distribution": "negative_binomial", "mean": 10, "sd": 6, "min": 1},
        "activity": {"hiv": 1.6},
        "homophily": {"hiv": {"assortativity": 0.2}, "district": {"assortativity": 0.3}},
    },
    "attributes": {
        "age": {
            "model": "numeric",
            "distribution": "gamma",
            "mean": 31,
            "sd": 9,
            "min": 18,
            "max": 75,
            "step": 1,
        },
        "district": {
            "model": "categorical",
            "levels": ["centre", "north", "port"],
            "shares": [0.45, 0.30, 0.25],
        },
    },
    "traits": {
        "hiv": {
            "model": "logistic",
            "prevalence": 0.2,
            "coefficients": {"age": 0.05, "district": {"port": 0.7}},
        }
    },
    "rds": {
        "sample_size": 500,
        "seeds": 8,
        "coupons": COUPONS,
        "recruits": [0.25, 0.30, 0.25, 0.20],
        "reseed": True,
    },
}


def rows() -> list[list[object]]:
    attributes = gpusample.build_population(STUDY).attributes
    age, district = attributes["age"], attributes["district"]
    given = [f"coupon{number + 1}" for number in range(COUPONS)]
    table: list[list[object]] = [["id", "coupon", *given, "network_size", "hiv", "age", "district"]]
    unused = {}
    for person in gpusample.draw_rds_samples(STUDY).to_pylist():
        node, coupons = person["node"], [f"C{person['id']:03}{letter}" for letter in "ABC"]
        unused[person["id"]] = iter(coupons)
        table.append(
            [
                person["id"],
                next(unused[person["recruiter"]]) if person["recruiter"] else "",
                *coupons,
                person["degree"],
                "positive" if person["hiv"] else "negative",
                int(age.values[int(age.codes[node])]),
                district.labels[int(district.codes[node])],
            ]
        )
    return table


if __name__ == "__main__":
    with DESTINATION.open("w", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows())
