"""Write gpusample/examples/cases.csv: synthetic monthly cases in 40 towns over 12 years.

The total follows the SI model's mean field, with a season that peaks in March. Town sizes follow
Zipf's law, and a town's share of the cases grows as its population to the power 1.25.
"""

from pathlib import Path

import numpy as np

from gpusample.epidemic.model import SiModel

YEARS, TOWNS = 12, 40
MODEL = SiModel(
    birth=0.1, death=0.02, transmission=0.4, population=40_000, steps_per_year=60_000, infected=40
)


def main() -> None:
    rng = np.random.default_rng(1)
    months = np.arange(12 * YEARS)
    new = np.diff(MODEL.linear_noise(np.arange(len(months) + 1) / 12)[0])
    season = 1 + 0.3 * np.cos(2 * np.pi * (months - 2) / 12)
    people = np.round(900_000 / np.arange(1, TOWNS + 1), -1)
    weight = people**1.25 * rng.gamma(16, 1 / 16, TOWNS)
    cases = rng.poisson(np.outer(new * season, weight / weight.sum()))
    lines = ["month,place,population,cases"] + [
        f"{np.datetime64('2012-01') + month},T{town + 1:02},{people[town]:.0f},{cases[month, town]}"
        for month in months
        for town in range(TOWNS)
    ]
    path = Path(__file__).parents[1] / "gpusample" / "examples" / "cases.csv"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
