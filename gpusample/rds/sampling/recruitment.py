"""Drawing RDS samples from a population."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.population.building import Population
from gpusample.rds.samples import Samples
from gpusample.rds.sampling.fieldwork import recruitment_weight
from gpusample.rds.sampling.settings import Sampling

OFFSET_BITS = 40


@dataclass(frozen=True, eq=False)
class Recruited:
    """Samples, with what only a simulation knows about them."""

    samples: Samples
    node: Array  # int32 [samples, capacity]
    waves: Array  # int32 [samples]: the last wave, where seeds are wave 0


class Recruitment:
    """A design on one population, with everything that its surveys share made once."""

    def __init__(
        self, design: Sampling, population: Population, traits: Sequence[str], seed: int
    ) -> None:
        design.check(population.traits, population.size)
        self.design, self.backend, self.traits, self.seed = design, population.backend, traits, seed
        self.capacity = capacity(design, population.size)
        thresholds, roster = _recruit_thresholds(design), _roster(population, traits)
        self._shared: dict[str, Any] = dict(
            _seed_pool(design, population),
            roster=roster,
            roster_width=roster.shape[1],
            neighbours=population.graph.neighbours,
            trait_count=len(traits),
            recruit_thresholds=None if thresholds is None else self.backend.asarray(thresholds),
            recruitment_weight=recruitment_weight(population, design.preference)
            if design.preference
            else None,
            refusal=design.refusal.thresholds(population) if design.refusal else None,
            seed_key=derive_key(seed, "rds seeds"),
            recruit_key=derive_key(seed, "rds recruits"),
            refusal_key=derive_key(seed, "rds refusals"),
            seeds=design.seeds,
            coupons=design.coupons,
            target=design.sample_size,
            capacity=self.capacity,
            finish_wave=design.stop == "end_of_wave",
            replace=design.replace,
            reseed=design.reseed,
            slots=1 if design.replace else _slots(design.sample_size, self.capacity),
        )

    @property
    def bytes_per_replicate(self) -> int:
        return self.capacity * (16 + 4 * len(self.traits))

    def draw(self, replicates: range) -> Recruited:
        backend, count = self.backend, len(replicates)
        node, recruiter = (backend.empty_rows(count, self.capacity, np.int32) for _ in range(2))
        size, waves = (backend.xp.empty(count, np.int32) for _ in range(2))
        degree = backend.empty_rows(count, self.capacity, np.float64)
        level = backend.empty_rows(len(self.traits) * count, self.capacity, np.int32)
        backend.launch(
            "rds_walk",
            count,
            **self._shared,
            first=replicates.start,
            replicates=count,
            node=node,
            recruiter=recruiter,
            degree=degree,
            level=level,
            size=size,
            waves=waves,
        )
        if error := self.design.degree_error:
            factor = backend.asarray(error.factors())
            backend.launch(
                "misreport_degree",
                count,
                key=derive_key(self.seed, "rds degree reports"),
                first=replicates.start,
                factor=factor,
                factors=len(factor),
                heap=error.heap,
                cap=error.cap or np.inf,
                size=size,
                degree=degree,
            )
        return Recruited(Samples(backend, size, recruiter, degree, level, levels=2), node, waves)


def capacity(design: Sampling, population_size: int) -> int:
    """The most people that one sample can hold."""
    most = design.sample_size
    if design.stop == "end_of_wave":
        # One short of the target, and then all of them use every coupon.
        most = max(most, (most - 1) * (design.coupons + 1))
    return most if design.replace else min(most, population_size)


def memory_bytes(design: Sampling, size: int, traits: int) -> int:
    """About what the tables for `size` people take, with one walk on top."""
    people = capacity(design, size)
    # The roster, the pool of seeds, and the fieldwork's tables with their temporaries.
    per_person = 16 + traits // 8 + 20 * bool(design.preference) + 4 * bool(design.refusal)
    return size * per_person + people * (16 + 4 * traits) + (0 if design.replace else 64 * people)


def _slots(target: int, most: int) -> int:
    """The size of a survey's set of people. An eighth full, it rarely collides."""
    return 1 << (max(8 * target, 2 * most) - 1).bit_length()


def _roster(population: Population, traits: Sequence[str]) -> Array:
    """Each node's CSR offset and traits in one row of bits, as kernels/rds/walk.h describes."""
    width = -(-(OFFSET_BITS + len(traits)) // 64)
    roster = population.backend.xp.zeros((population.size + 1, width), np.uint64)
    roster[:, 0] = population.graph.offsets
    packed, first = population.packed(traits), OFFSET_BITS // 8
    roster.view(np.uint8)[:-1, first : first + packed.shape[1]] = packed  # little-endian
    return roster


def _recruit_thresholds(design: Sampling) -> HostArray | None:
    """2^32 P(recruits <= k) for k below the coupons. Who would bring more brings that many."""
    if design.recruits is None:
        return None
    cumulative = np.cumsum([*design.recruits, *[0] * design.coupons])
    return np.round(cumulative[: design.coupons] / cumulative[-1] * 2**32).astype(np.int64)


def _seed_pool(design: Sampling, population: Population) -> dict[str, Any]:
    """The walk's arguments that say who can be a seed."""
    xp, graph = population.backend.xp, population.graph
    eligible = graph.degree >= design.seed_min_degree
    wanted = {"": (design.seeds, eligible)}
    marked = 0
    if chosen := design.seed_trait:
        marked = round(chosen.share * design.seeds)
        has = population.traits[chosen.trait]
        wanted = {
            f" without {chosen.trait}": (design.seeds - marked, eligible & ~has),
            f" with {chosen.trait}": (marked, eligible & has),
        }
    allowed = xp.zeros(graph.size, np.uint8)
    for kind, (who, (seeds, people)) in enumerate(wanted.items(), start=1):
        if seeds > (found := int(people.sum())):
            raise InputError(
                f"rds.seeds: {seeds} seeds{who} are needed, but only {found} people{who} have a "
                f"degree of at least {design.seed_min_degree}. Lower seeds or seed_min_degree."
            )
        if seeds:
            allowed[people] = kind

    stubs = int((graph.degree * (allowed > 0)).sum())
    if design.seed_selection == "degree" and 8 * stubs >= len(graph.neighbours):
        pool = graph.neighbours  # lists everyone once for each tie; the kernel rejects the rest
    else:
        pool = xp.flatnonzero(allowed).astype(np.int32)
        if design.seed_selection == "degree":
            ends = xp.cumsum(graph.degree[pool])
            pool = pool[xp.searchsorted(ends, xp.arange(stubs), side="right")]
    return dict(
        seed_pool=pool,
        seed_pool_size=len(pool),
        seed_allowed=allowed if chosen or design.seed_min_degree > 1 else None,
        marked_seeds=marked,
        seed_candidates=int(xp.count_nonzero(allowed)),
    )
