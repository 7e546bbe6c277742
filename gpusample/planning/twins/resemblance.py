"""Whether a twin's surveys look like the real one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.planning.twins.lookalikes import sums_by
from gpusample.rds.samples import Samples

BAND = (0.025, 0.5, 0.975)

CHAIN_SPREAD = "spread of the outcome between chains"
DEGREE_ASSORTATIVITY = "correlation of log degree with the recruiter's"
QUESTION_SPREAD = "spread of log(estimated / known size) over the known groups"

# What it means when the survey has more of these than its twin.
_EXCESS = {
    CHAIN_SPREAD: "The survey's chains differ more from one another than the twin's do. That "
    "points to a bottleneck that the twin lacks, so the real error is probably larger than the "
    "twin's. If another column may explain it, pass that to --mix.",
    QUESTION_SPREAD: "The survey misses the sizes of its known groups by more than the twin does. "
    "Its questions have errors of their own, which no sample size removes and the twin lacks, so "
    "the real error is larger than the twin's. The calibrated interval allows for them.",
}


@dataclass(frozen=True, eq=False)
class Features:
    """Of a batch of surveys; each array has a row for each survey."""

    statistics: Mapping[str, HostArray]
    unfitted: frozenset[str]  # the statistics that no part of the fit aims at
    curves: Mapping[str, tuple[HostArray, HostArray]]  # x, and the share of people at or below it


def mean_where(values: HostArray, chosen: HostArray) -> HostArray:
    """Of each row. `chosen` is a mask, or weights."""
    count = chosen.sum(axis=1)
    return np.where(chosen, values * chosen, 0).sum(axis=1) / np.where(count, count, np.nan)


def cumulative(values: HostArray, chosen: HostArray, at: HostArray) -> tuple[HostArray, HostArray]:
    return at, np.column_stack([mean_where(values <= x, chosen) for x in at])


def rds_features(samples: Samples, real: Samples) -> Features:
    """`real` gives the points at which curves are read."""
    name, outcome = next(iter(samples.columns.items()))
    groups = {f"without {name}": outcome == 0, f"with {name}": outcome == 1}
    statistics = {f"sample share with {name}": mean_where(outcome, outcome >= 0)}
    for who, chosen in groups.items():
        statistics[f"harmonic mean degree {who}"] = 1 / mean_where(1 / samples.degree, chosen)
    statistics["mean wave"] = mean_where(samples.wave, samples.present)
    for group, level in samples.columns.items():
        theirs = samples.of_recruiter(level, -1)
        crossing = mean_where(level != theirs, (level >= 0) & (theirs >= 0))
        statistics[f"share of recruitments across {group}"] = crossing
    statistics[CHAIN_SPREAD] = _chain_spread(samples)
    unfitted = {
        "last wave": samples.wave.max(axis=1),
        DEGREE_ASSORTATIVITY: _degree_assortativity(samples),
    }
    degrees = np.unique(np.geomspace(1, max(2, real.degree.max()), 40).round())
    waves = np.unique(np.linspace(0, 1.3 * real.wave.max() + 1, 40).round())
    curves = {f"Degree {w}": cumulative(samples.degree, c, degrees) for w, c in groups.items()}
    curves["Wave"] = cumulative(samples.wave, samples.present, waves)
    return Features(statistics | unfitted, frozenset(unfitted), curves)


def _degree_assortativity(samples: Samples) -> HostArray:
    own, paired = np.log(samples.degree), samples.recruiter >= 0
    a, b = (x - mean_where(x, paired)[:, None] for x in (own, samples.of_recruiter(own, 0)))
    scale = np.sqrt(mean_where(a * a, paired) * mean_where(b * b, paired))
    return mean_where(a * b, paired) / np.where(scale > 1e-12, scale, np.nan)


def _chain_spread(samples: Samples) -> HostArray:
    """The SD of the seeds' trees' sample proportions, weighted by size. A bottleneck raises it."""
    seed, answered = samples.ancestry[0], samples.level >= 0
    size, cases = sums_by(seed, answered), sums_by(seed, samples.level == 1)
    deviation = cases / size.clip(1) - mean_where(samples.level, answered)[:, None]
    return np.sqrt((size * deviation**2).sum(axis=1) / size.sum(axis=1))


def compare(real: Features, twin: list[Features]) -> list[dict[str, Any]]:
    """A row for each statistic: the survey's value, and the middle 95% of the twin's."""
    rows = []
    for name, (observed,) in real.statistics.items():
        values = np.concatenate([batch.statistics[name] for batch in twin])
        if np.isfinite(observed) and len(values := values[np.isfinite(values)]):
            lower, median, upper = np.quantile(values, BAND).tolist()
            rows.append(
                dict(statistic=name, survey=float(observed), twin=median, lower=lower, upper=upper)
                | dict(fitted=name not in real.unfitted)
                | dict(resembles=bool(lower - 1e-9 <= observed <= upper + 1e-9))
            )
    return rows


def misfits(rows: list[dict[str, Any]]) -> Iterator[str]:
    """What the rows of `compare` say against the twin."""
    others: dict[str, None] = {}
    explained: dict[str, None] = {}
    for row in rows:
        if row["survey"] > row["upper"] and row["statistic"] in _EXCESS:
            explained[_EXCESS[row["statistic"]]] = None
        elif not row["resembles"]:
            others[row["statistic"]] = None
    yield from explained
    if others:
        yield (
            f"The survey lies outside the middle 95% of the twin's in: {'; '.join(others)}. One "
            "statistic in twenty does so by chance."
        )
