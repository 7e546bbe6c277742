"""A lottery whose draws are independent, but whose numbers of winners have a memory.

Each draw takes 6 of 60 numbers. When nobody has all six, the prize rolls over and more people bet,
so draws with many winners of the lower prizes come in runs. Run it with `python lottery.py`.
"""

import numpy as np
from scipy.stats import hypergeom

import gpusample

MATCHES = (6, 5, 4)
CHANCES = hypergeom.pmf(MATCHES, 60, 6, 6)  # that one bet has so many of the numbers
BETS_AFTER_A_WIN = 3.79e6


def winners(draws: int, growth: float = 1.12, seed: int = 1) -> np.ndarray:
    """A row for each draw, and a column for each prize. Bets grow by `growth` at each rollover."""
    rng, bets, rows = np.random.default_rng(seed), BETS_AFTER_A_WIN, []
    for _ in range(draws):
        rows.append(rng.multinomial(round(bets), [*CHANCES, 1 - CHANCES.sum()])[:-1])
        bets = BETS_AFTER_A_WIN if rows[-1][0] else bets * growth
    return np.array(rows)


def main() -> None:
    print("matches  exponent  shuffled  p")
    for matches, series, degree in zip(MATCHES, winners(1500).T, (2, 3, 3), strict=True):
        found = gpusample.detrended_fluctuation(series, degree=degree)
        print(f"{matches:7}  {found.exponent:8.2f}  {found.baseline:8.2f}  {found.p_value:.2f}")


if __name__ == "__main__":
    main()
