"""Whether an outcome rose or fell over three or more rounds."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.keys import derive_key
from gpusample.methods.intervals import normal_reach
from gpusample.rds.diagnostics.mixing import crossings
from gpusample.rds.files.survey import Survey
from gpusample.rds.findings.cells import Cell, Methods
from gpusample.rds.findings.contrasts import families

SERIES = 10_000  # that are simulated for a p-value
LEAST_ROUNDS, MOST_ROUNDS = 3, 30


def trend_test(estimates: HostArray, se: HostArray, seed: int) -> tuple[float, float]:
    """Bartholomew's (1959) test of equal values against a steady rise or fall, of any shape.

    The statistic is the fall in Σ ((estimate − fit) / SE)² from the best constant to the best
    rising or falling fit; it is returned negative for a fall. The estimates must be independent.
    The two-sided p-value comes from normal series with no trend.
    """
    random = np.random.Generator(np.random.Philox(key=derive_key(seed, "rds trend")))
    series = np.column_stack([estimates, se[:, None] * random.standard_normal((len(se), SERIES))])
    weight = se**-2.0
    series -= weight @ series / weight.sum()
    rise, fall = (weight @ _rising_fit(side * series, weight) ** 2 for side in (1, -1))
    larger = np.maximum(rise, fall)
    return float(rise[0] if rise[0] >= fall[0] else -fall[0]), float((larger >= larger[0]).mean())


def _rising_fit(series: HostArray, weight: HostArray) -> HostArray:
    """Of each column: at i, the max over j ≤ i of the min over k ≥ i of the mean of j to k."""
    fit = np.full_like(series, -np.inf)
    for j in range(len(series)):
        means = np.cumsum(weight[j:, None] * series[j:], axis=0) / np.cumsum(weight[j:])[:, None]
        fit[j:] = np.maximum(fit[j:], np.minimum.accumulate(means[::-1])[::-1])
    return fit


def order_in_time(survey: Survey) -> list[int]:
    """The levels of --versus from first to last; empty if they are not rounds in a known order."""
    versus = survey.versus
    if versus is None or not LEAST_ROUNDS <= versus.levels <= MOST_ROUNDS:
        return []
    if survey.compared == "subgroup" and crossings(survey, versus)[0]:
        return []
    levels = np.unique(versus.level[versus.level >= 0]).tolist()
    if survey.compared == "round" and survey.times and survey.times.calendar:
        return sorted(levels, key=lambda g: np.median(survey.time[versus.level == g]))
    numbers = {g: [int(run) for run in re.findall(r"\d{1,18}", versus.labels[g])] for g in levels}
    if not all(numbers.values()):
        return []
    return sorted(levels, key=lambda g: ([n for n in numbers[g] if n > 1900], numbers[g]))


def trend_rows(survey: Survey, cells: Sequence[Cell], methods: Methods) -> Iterator[dict[str, Any]]:
    if not survey.versus or not (order := order_in_time(survey)):
        return
    for shared, members in families(survey, cells):
        rounds = [g for g in order if g in members]
        if len(rounds) < LEAST_ROUNDS:
            continue
        first, method = members[rounds[0]], members[rounds[0]].preferred(methods)
        if method is None or any(method not in members[g].figures for g in rounds):
            continue
        figures = [members[g].figures[method] for g in rounds]
        estimates = np.array([each.estimate for each in figures]).T
        errors = np.array([each.reach for each in figures]).T / normal_reach(methods.confidence)
        for g, level in first.levels():
            statistic = p_value = np.nan
            if (errors[g] > 0).all():
                statistic, p_value = trend_test(estimates[g], errors[g], methods.seed)
            yield dict(
                outcome=first.outcome.name,
                level=level,
                rounds=", ".join(survey.versus.labels[each] for each in rounds),
                direction="rising" if statistic > 0 else "falling" if statistic < 0 else None,
                statistic=abs(statistic),
                p_value=p_value,
                **shared,
            )
