"""Resamples of RDS samples, and their tallies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.arrays import Array
from gpusample.rds.estimators.level_sums import Tally
from gpusample.rds.samples import Samples

LEAST_RESAMPLES, MOST_RESAMPLES = 20, 1_000_000
NUMERIC_GROUPS = 4  # Salganik's chain runs between the quarters of a numeric outcome


@dataclass(frozen=True)
class Resampling:
    """Sample s of a batch is replicate `first_replicate + s`, which with `key` fixes its draws."""

    key: int
    first_replicate: int
    resamples: int


@dataclass(frozen=True, eq=False)
class Resamples:
    """Some of a batch's resamples, which are numbered sample by sample."""

    numbers: range
    per_sample: int
    times: Array  # int32 [resamples, capacity]: the copies of each person
    ties: Array  # and of their recruitment


@dataclass(frozen=True)
class Bootstrap:
    kernel: str
    arguments: Callable[[Samples], dict[str, Any]]  # those that all resamples share
    counts_ties: bool = True  # or else each copy of a person comes with their recruitment
    each_outcome: bool = False  # whether resamples depend on the outcome
    weighted_quantiles: bool = False
    at_equilibrium: bool = False  # whether resamples centre on it, and not on the sample

    def prepare(self, samples: Samples, plan: Resampling) -> Callable[[range], Resamples]:
        backend, shared = samples.backend, self.arguments(samples) | vars(plan)

        def draw(numbers: range) -> Resamples:
            counts = {
                name: backend.empty_rows(len(numbers), samples.capacity, np.int32)
                for name in ("times", "ties")[: 1 + self.counts_ties]
            }
            backend.launch(
                self.kernel,
                len(numbers),
                **shared,
                **counts,
                first=numbers.start,
                size=samples.size,
            )
            times = counts["times"]
            return Resamples(numbers, plan.resamples, times, counts.get("ties", times))

        return draw


def _pools(samples: Samples, pool: Array, pools: int) -> dict[str, Array]:
    backend, count = samples.backend, len(samples)
    rows = dict(
        start=backend.empty_rows(count, pools + 1, np.int32),
        member=backend.empty_rows(count, samples.capacity, np.int32),
    )
    pool = backend.as_rows(pool, np.int32)
    backend.launch("sort_into_pools", count, pools=pools, size=samples.size, pool=pool, **rows)
    return rows


def _of_recruiter(samples: Samples, rows: Array, for_seeds: int) -> Array:
    """Each person's recruiter's entry in `rows`, which has the shape of `samples.level`."""
    xp = samples.backend.xp
    recruiter = xp.tile(samples.recruiter, (samples.outcomes, 1))
    place = xp.clip(recruiter, 0, samples.capacity - 1)  # a row ends in garbage
    return xp.where(recruiter >= 0, xp.take_along_axis(rows, place, axis=1), for_seeds)


def _families(samples: Samples) -> dict[str, Any]:
    return _pools(samples, samples.recruiter + 1, samples.capacity)


def _recruits_by_group(samples: Samples) -> dict[str, Any]:
    """Pool 0 is the seeds, and pool 1 the recruits of those who did not answer."""
    xp, group, groups = samples.backend.xp, samples.level, samples.levels
    if samples.values is not None and groups > NUMERIC_GROUPS:
        answered = (group >= 0) & (xp.arange(samples.capacity) < samples.size[:, None])
        ordered = xp.sort(xp.where(answered, group, groups), axis=1)
        ranks = answered.sum(axis=1, keepdims=True) * xp.arange(1, NUMERIC_GROUPS) // NUMERIC_GROUPS
        cuts = xp.take_along_axis(ordered, ranks, axis=1)
        group = xp.where(answered, (group[:, :, None] >= cuts[:, None, :]).sum(axis=2), -1)
        groups = NUMERIC_GROUPS
    group = samples.backend.as_rows(group + 2, np.int32)
    recruits = _pools(samples, _of_recruiter(samples, group, 0), groups + 2)
    peers = _pools(samples, group, groups + 2)
    return dict(recruits, group=group, peer_start=peers["start"], peer=peers["member"])


BOOTSTRAPS = {
    "salganik": Bootstrap(
        "salganik_resample", _recruits_by_group, each_outcome=True, at_equilibrium=True
    ),
    "tree": Bootstrap("tree_resample", _families, counts_ties=False, weighted_quantiles=True),
    "neighbourhood": Bootstrap("neighbourhood_resample", lambda s: dict(recruiter=s.recruiter)),
}


def resample_tally(samples: Samples, recruitments: bool) -> Callable[[Resamples], Tally]:
    """What `tally` is to samples, for their resamples. Its rows go outcome by outcome."""
    backend, xp, levels = samples.backend, samples.backend.xp, samples.levels
    present = xp.arange(samples.capacity) < samples.size[:, None]
    weight = backend.as_rows(1 / xp.where(present, samples.degree, 1.0))
    level, pair = samples.counted_level, None
    if recruitments:
        origin = _of_recruiter(samples, samples.level, -1)
        known = (origin >= 0) & (samples.level >= 0)
        pair = backend.as_rows(xp.where(known, origin * levels + samples.level, -1), np.int32)

    def tally(drawn: Resamples) -> Tally:
        rows = samples.outcomes * len(drawn.numbers)
        sums = dict(
            count=backend.empty_rows(rows, levels, np.float64),
            inverse_degree=backend.empty_rows(rows, levels, np.float64),
            recruitments=backend.empty_rows(rows, levels**2, np.float64) if recruitments else None,
        )
        backend.launch(
            "resample_tally",
            rows,
            replicates=len(samples),
            resamples=drawn.per_sample,
            first=drawn.numbers.start,
            drawn=len(drawn.numbers),
            levels=levels,
            size=samples.size,
            weight=weight,
            level=level,
            pair=pair,
            times=drawn.times,
            ties=drawn.ties,
            **sums,
        )
        return Tally(samples, **sums)

    return tally
