"""Respondent-driven sampling, with every survey serving the same place in its queue at once."""

from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import KEY, Case, Cases, Generator, Outputs
from gpusample.backends.reference.core.node_set import NodeSets
from gpusample.backends.reference.core.philox import Streams, philox
from gpusample.backends.reference.core.ranges import expand
from gpusample.backends.reference.inputs import graph

FULL_WEIGHT = 1 << 16
PLAIN, MARKED = 1, 2
NOBODY = -1
TRIES = 4
OFFSET_BITS = 40


class _Surveys:
    def __init__(self, count: int, k: Arguments) -> None:
        self.k = k
        self.size = np.zeros(count, np.int64)
        self.wave = np.zeros(k.node.shape, np.int32)
        self.sampled = NodeSets(count, 1 if k.replace else k.node.shape[1])

    def row(self, person: HostArray) -> tuple[HostArray, HostArray]:
        """Where each person's neighbours start, and how many they are."""
        words = self.k.roster[:, 0].view(np.int64)
        start, end = (words[person + step] & (1 << OFFSET_BITS) - 1 for step in (0, 1))
        return start, end - start

    def available(self, survey: HostArray, person: HostArray) -> HostArray:
        return ~self.sampled.contains(survey, person)

    def enrol(self, survey: HostArray, person: HostArray, by: int) -> None:
        place = self.size[survey]
        self.k.node[survey, place] = person
        self.k.recruiter[survey, place] = by
        if by != NOBODY:
            self.wave[survey, place] = self.wave[survey, by] + 1
        if not self.k.replace:
            self.sampled.insert(survey, person)
        self.size[survey] = place + 1

    def add_seed(self, survey: HostArray) -> None:
        k = self.k
        random = Streams(k.seed_key, k.first + survey, self.size[survey])
        place = self.size[survey]
        marked = (k.first + survey + place) % k.seeds * k.marked_seeds % k.seeds < k.marked_seeds
        wanted = np.where(place < k.seeds, np.where(marked, MARKED, PLAIN), PLAIN | MARKED)
        lanes = np.arange(len(survey))
        while lanes.size:
            person = k.seed_pool[random.below_wide(lanes, k.seed_pool_size)]
            good = self.available(survey[lanes], person)
            if k.seed_allowed is not None:
                good &= k.seed_allowed[person] & wanted[lanes] > 0
            self.enrol(survey[lanes[good]], person[good], NOBODY)
            lanes = lanes[~good]

    def reseed(self, head: int) -> None:
        """Give a seed to each survey whose queue has run out, if a candidate is left."""
        k = self.k
        stalled = np.flatnonzero(self.size == head)
        if not k.replace and head >= k.seed_candidates:
            if k.seed_allowed is None:
                return
            taken = np.count_nonzero(k.seed_allowed[k.node[stalled, :head]], axis=1)
            stalled = stalled[taken < k.seed_candidates]
        self.add_seed(stalled)

    def recruiting(self, head: int) -> HostArray:
        """The surveys in which the respondent at `head` hands out coupons."""
        survey = np.flatnonzero(self.size > head)
        going = self.size[survey] < self.k.target
        if self.k.finish_wave:
            # The wave that reached the target is open while its recruiters are being served.
            last = self.size[survey] - 1
            going |= self.wave[survey, head] < self.wave[survey, last]
        return survey[going]

    def choose(self, survey: HostArray, by: int, random: Streams, lanes: HostArray) -> HostArray:
        """Who gets a coupon in each survey: blind draws first, then a scan of the row."""
        k = self.k
        recruiter = k.node[survey, by]
        start, length = self.row(recruiter)
        chosen = np.full(len(survey), NOBODY)
        left = np.arange(len(survey))
        for _ in range(TRIES):
            person = k.neighbours[start[left] + random.below(lanes[left], length[left])]
            good = self.available(survey[left], person)
            if k.recruitment_weight is not None:
                good &= random.word(lanes[left]) % FULL_WEIGHT < k.recruitment_weight[person]
            chosen[left[good]] = person[good]
            if not (left := left[~good]).size:
                return chosen

        row, place = expand(start[left], length[left])
        people = k.neighbours[place]
        weight = self.available(survey[left][row], people).astype(np.int64)
        if k.recruitment_weight is not None:
            weight *= k.recruitment_weight[people]
        total = np.bincount(row, weight).astype(np.int64)
        before, some = np.cumsum(total) - total, total > 0
        mark = before[some] + random.below_wide(lanes[left[some]], total[some])
        chosen[left[some]] = people[np.searchsorted(np.cumsum(weight), mark, side="right")]
        return chosen

    def recruit(self, survey: HostArray, by: int) -> None:
        k = self.k
        random = Streams(k.recruit_key, k.first + survey, by)
        lanes = np.arange(len(survey))
        offers = np.full(len(survey), k.coupons)
        if k.recruit_thresholds is not None:
            word = random.word(lanes).astype(np.int64)
            offers = np.searchsorted(k.recruit_thresholds, word, side="right")
        for coupon in range(k.coupons):
            lanes = lanes[offers[lanes] > coupon]
            if not k.finish_wave:
                lanes = lanes[self.size[survey[lanes]] < k.target]
            if not lanes.size:
                return
            person = self.choose(survey[lanes], by, random, lanes)
            lanes, person = lanes[person != NOBODY], person[person != NOBODY]
            offered = survey[lanes]
            if k.refusal is not None:
                agrees = (
                    philox(k.refusal_key, k.first + offered, person)[0] // 2 >= k.refusal[person]
                )
                offered, person = offered[agrees], person[agrees]
            self.enrol(offered, person, by)


def rds_walk(items: int, k: Arguments) -> None:
    surveys = _Surveys(items, k)
    for _ in range(k.seeds):
        surveys.add_seed(np.arange(items))
    for head in range(k.target):
        if k.reseed:
            surveys.reseed(head)
        if (active := surveys.recruiting(head)).size:
            surveys.recruit(active, head)
        elif not k.reseed or (surveys.size >= k.target).all():
            break

    k.size[:] = surveys.size
    k.waves[:] = surveys.wave.max(axis=1)
    present = np.arange(k.node.shape[1]) < surveys.size[:, None]
    people = k.node[present]
    k.degree[present] = surveys.row(people)[1]
    for trait in range(k.trait_count):
        answers = k.level[trait * items : (trait + 1) * items]
        word, bit = divmod(OFFSET_BITS + trait, 64)
        answers[present] = k.roster[people, word] >> bit & 1


NODES, CAPACITY, TRAITS = 90, 160, 26


def rds_walk_cases(rng: Generator) -> Cases:
    offsets, neighbours = graph(rng, NODES, 170)
    roster = rng.integers(0, 2**64, (NODES + 1, 2), np.uint64)
    roster[:, 0] = roster[:, 0] << 40 | offsets.astype(np.uint64)
    degree = np.diff(offsets)
    connected = np.flatnonzero(degree).astype(np.int32)
    dying = np.array([0.6, 0.8, 0.9]) * 2**32
    hubs = dict(seed_allowed=(degree > 5).astype(np.uint8), seed_candidates=int((degree > 5).sum()))
    kinds = rng.integers(1, 3, NODES, np.uint8)
    fading = dict(recruit_thresholds=dying.astype(np.int64))
    variants: dict[str, tuple[int, dict[str, Any]]] = {
        "one survey": (1, {}),
        "every coupon": (131, {}),
        "seeds only": (3, dict(target=3)),
        "end of wave": (33, dict(finish_wave=1)),
        "dying chains": (33, fading),
        "reseeding": (33, dict(reseed=1, finish_wave=1, **fading)),
        "exhaustion": (33, dict(reseed=1, target=NODES)),
        "last seeds": (33, dict(reseed=1, target=NODES, **hubs, **fading)),
        "uniform seeds": (33, dict(seed_pool=connected, seed_pool_size=len(connected))),
        "marked seeds": (33, dict(seed_allowed=kinds, marked_seeds=2, reseed=1, **fading)),
        "replacement": (33, dict(replace=1, reseed=1, finish_wave=1, **fading)),
        "preference": (
            33,
            dict(recruitment_weight=rng.choice([0, 900, 2**16], NODES).astype(np.uint32)),
        ),
        "refusal": (33, dict(refusal=rng.choice([0, 2**30, 2**31], NODES).astype(np.uint32))),
    }
    for label, (n, changes) in variants.items():
        arguments = dict(
            roster=roster,
            roster_width=2,
            neighbours=neighbours,
            trait_count=TRAITS,
            seed_pool=neighbours,
            seed_pool_size=len(neighbours),
            seed_allowed=None,
            marked_seeds=0,
            seed_candidates=len(connected),
            recruit_thresholds=None,
            recruitment_weight=None,
            refusal=None,
            seed_key=KEY,
            recruit_key=KEY + 1,
            refusal_key=KEY + 2,
            first=2**32 - 5,
            replicates=n,
            seeds=3,
            coupons=3,
            target=40,
            finish_wave=0,
            replace=0,
            reseed=0,
            slots=256,
            node=np.zeros((n, CAPACITY), np.int32),
            recruiter=np.zeros((n, CAPACITY), np.int32),
            degree=np.zeros((n, CAPACITY)),
            level=np.zeros((TRAITS * n, CAPACITY), np.int32),
            size=np.zeros(n, np.int32),
            waves=np.zeros(n, np.int32),
        )
        arguments |= changes
        arguments["capacity"] = CAPACITY if arguments["finish_wave"] else arguments["target"]
        yield Case(label, n, arguments, canonical=_within_size)


def _within_size(outputs: Outputs) -> Outputs:
    present = np.arange(CAPACITY) < outputs["size"][:, None]
    return outputs | {name: outputs[name] * present for name in ("node", "recruiter")}
