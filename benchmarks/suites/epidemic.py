"""Stochastic runs of the SI model."""

from collections.abc import Iterator

from benchmarks.measuring import Row, command_cost
from gpusample.backends import Backend

STEPS_PER_YEAR, YEARS, RUNS = 193_507, 30, 1000


def measure(backend: Backend) -> Iterator[Row]:
    elapsed, _ = command_cost(
        backend,
        *("epidemic", "simulate", "--birth", 0.201, "--death", 0.006, "--transmission", 0.351),
        *("--population", 33_001, "--steps-per-year", STEPS_PER_YEAR),
        *("--years", YEARS, "--runs", RUNS),
    )
    rate = f"{RUNS * YEARS * STEPS_PER_YEAR / elapsed / 1e6:,.0f} M steps/s"
    yield Row("SI model, 1,000 runs of 30 years", rate, "whole command", elapsed, "s", at_most=60)
