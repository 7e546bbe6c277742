from typing import Any

import numpy as np

from gpusample.backends.cases import KEY, Case, Cases, Generator
from gpusample.backends.cases.inputs import graph
from gpusample.backends.parity import Outputs

NODES, CAPACITY, TRAITS = 90, 160, 26


def rds_walk(rng: Generator) -> Cases:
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
        "preference": (33, dict(appeal=rng.choice([0, 900, 2**16], NODES).astype(np.uint32))),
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
            appeal=None,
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
