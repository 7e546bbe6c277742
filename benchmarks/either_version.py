"""python either_version.py BACKEND THREADS WORK SIZE: prints the seconds that some work takes.

It runs under today's gpusample and under the first release, so it uses only what both have.
"""

import sys
import time
from collections.abc import Callable

import gpusample
from gpusample.backends import Backend, get_backend
from gpusample.backends.chunks import in_chunks
from gpusample.rds.design import RdsDesign

TRAITS = {"hiv": {"model": "degree", "prevalence": 0.2}}


def network(size: int) -> dict[str, object]:
    return {"model": "erdos_renyi", "size": size, "mean_degree": 10}


def bootstrap_study(interval: str, samples: int) -> dict[str, object]:
    rds = {"sample_size": 500, "seeds": 10, "estimators": ["rds2"], "intervals": [interval]}
    return {"replicates": samples, "network": network(100_000), "traits": TRAITS, "rds": rds}


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def bootstrap(backend: Backend, interval: str, samples: int) -> float:
    """The whole study, after a tiny one that does the importing."""
    gpusample.run(bootstrap_study(interval, 2), backend=backend)
    return timed(lambda: gpusample.run(bootstrap_study(interval, samples), backend=backend))


def recruit(backend: Backend, nodes: int) -> float:
    """One recruit with their estimates, at the best of eight rounds."""
    people = gpusample.build_population(
        {"network": network(nodes), "traits": TRAITS}, backend=backend
    )
    simulation = RdsDesign(sample_size=500, seeds=10, coupons=3).prepare(people, seed=1)
    surveys, recruits = range(min(20_000, nodes // 100) * backend.block_factor), []

    def walk() -> None:
        chunks = in_chunks(backend, surveys, simulation.bytes_per_replicate, simulation.run)
        recruits.append(sum(int(cells[0].sample_size.sum()) for cells in chunks))

    return min(timed(walk) for _ in range(8)) / recruits[0]


if __name__ == "__main__":
    name, threads, work, size = sys.argv[1:]
    chosen = get_backend(name, int(threads) or None)
    print(recruit(chosen, int(size)) if work == "walk" else bootstrap(chosen, work, int(size)))
