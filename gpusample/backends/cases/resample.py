from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.cases import KEY, Case, Cases, Generator
from gpusample.backends.cases.inputs import rds_samples
from gpusample.backends.reference import resample as mirror


def _unsorted(size: HostArray, pool: HostArray, pools: int) -> dict[str, Any]:
    start = np.zeros((len(size), pools + 1), np.int32)
    return dict(pools=pools, size=size, pool=pool, start=start, member=np.zeros_like(pool))


def _pools(size: HostArray, pool: HostArray, pools: int) -> dict[str, Any]:
    k = SimpleNamespace(**_unsorted(size, pool, pools))
    mirror.sort_into_pools(len(size), k)
    return dict(start=k.start, member=k.member)


def _launches(rng: Generator) -> Iterator[tuple[int, dict[str, HostArray], dict[str, Any]]]:
    """Each begins within a sample's resamples. The first uses up a host's buffer of words."""
    for samples, capacity, resamples in ((1, 300, 6), (33, 20, 5)):
        drawn = rds_samples(rng, samples, capacity, 1, 4)
        drawn["recruiter"][:, 7] = -1  # a seed who was added later
        drawn["size"][0], items = capacity, samples * resamples - 3
        arguments = dict(
            key=KEY,
            first_replicate=2**32 - 2,
            resamples=resamples,
            first=2,
            size=drawn["size"],
            times=np.zeros((items, capacity), np.int32),
        )
        yield items, drawn, arguments


def sort_into_pools(rng: Generator) -> Cases:
    for n, pools in ((1, 1), (33, 60), (129, 3)):
        size, pool = rng.integers(1, 41, n, np.int32), rng.integers(0, pools, (n, 40), np.int32)
        yield Case(f"{pools} pools", n, _unsorted(size, pool, pools))


def tree_resample(rng: Generator) -> Cases:
    for items, drawn, arguments in _launches(rng):
        pools = _pools(drawn["size"], drawn["recruiter"] + 1, drawn["recruiter"].shape[1])
        yield Case(f"{items} resamples", items, arguments | pools)


def salganik_resample(rng: Generator) -> Cases:
    for items, drawn, arguments in _launches(rng):
        group, recruiter = drawn["level"] + 2, drawn["recruiter"]
        pool = np.take_along_axis(group, recruiter, axis=1) * (recruiter >= 0)
        arguments |= dict(group=group, ties=arguments["times"], **_pools(drawn["size"], pool, 6))
        peers = _pools(drawn["size"], group, 6)
        arguments |= dict(peer_start=peers["start"], peer=peers["member"])
        yield Case(f"{items} resamples", items, arguments)


def neighbourhood_resample(rng: Generator) -> Cases:
    for items, drawn, arguments in _launches(rng):
        arguments |= dict(recruiter=drawn["recruiter"], ties=arguments["times"])
        yield Case(f"{items} resamples", items, arguments)
        sparse = np.full_like(drawn["recruiter"], -1)
        sparse[:, 1] = 0
        yield Case(f"{items} resamples, one recruit", items, arguments | dict(recruiter=sparse))
