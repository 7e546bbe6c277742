"""RDS walks with their estimates."""

import importlib.util
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measuring import Row, seconds
from gpusample import build_population
from gpusample.backends import Backend, get_backend
from gpusample.backends.chunks import in_chunks
from gpusample.backends.cpu import CpuBackend, usable_cores
from gpusample.population.people import Population
from gpusample.rds.design import RdsDesign

DESIGN = RdsDesign(sample_size=500, seeds=10, coupons=3)


def population(backend: Backend, size: int) -> Population:
    study = {
        "network": {"model": "erdos_renyi", "size": size, "mean_degree": 10},
        "traits": {"hiv": {"model": "degree", "prevalence": 0.2}},
    }
    return build_population(study, backend=backend)


def recruits_per_second(people: Population, surveys: int) -> float:
    simulation, backend = DESIGN.prepare(people, seed=1), people.backend

    def work() -> int:
        chunks = in_chunks(backend, range(surveys), simulation.bytes_per_replicate, simulation.run)
        return sum(int(cells[0].sample_size.sum()) for cells in chunks)

    return work() / seconds(work, backend)


def measure(backend: Backend) -> Iterator[Row]:
    ours = recruits_per_second(population(backend, 10**6), 40_000)
    mirror = recruits_per_second(population(get_backend("numpy"), 10**6), 5_000)
    work = "RDS walks with estimates, 1e6 nodes"
    yield Row(work, rate(ours), f"`numpy` backend, {rate(mirror)}", ours / mirror, at_least=15)

    people = population(backend, 10**7)
    ours = recruits_per_second(people, 40_000)
    work = "RDS walks with estimates, 1e7 nodes"
    if importlib.util.find_spec("numba"):
        walked, reads = peers(people)
        limit = f"prefetched random reads, {rate(reads)}"
        yield Row(work, rate(ours), limit, reads / ours, "reads a recruit", at_most=5)
        yield Row(work, rate(ours), f"Numba walk, {rate(walked)}", ours / walked, at_least=4)
    else:
        yield Row(work, rate(ours), "needs the extra `bench`", math.nan)

    if backend.name == "cpu" and usable_cores() > 1:
        one, two = (recruits_per_second(population(CpuBackend(n), 10**7), 40_000) for n in (1, 2))
        yield Row(
            f"{work}, two threads", rate(two), f"one thread, {rate(one)}", two / one, at_least=1.8
        )


def rate(per_second: float) -> str:
    return f"{per_second / 1e6:.1f} M/s"


def peers(people: Population) -> tuple[float, float]:
    """Numba's recruits a second, and random reads a second, on as many threads as we use."""
    import numba

    from benchmarks.numba_peers import read_at, walk

    threads = min(
        getattr(people.backend, "threads", usable_cores()), numba.config.NUMBA_NUM_THREADS
    )
    numba.set_num_threads(threads)
    arrays = people.graph.offsets, people.graph.neighbours, people.traits["hiv"].astype(np.uint8)
    offsets, neighbours, trait = map(people.backend.to_host, arrays)
    design = DESIGN.sample_size, DESIGN.seeds, DESIGN.coupons

    def walked() -> int:
        stamps = np.full((threads, people.size), -1, np.int32)
        return walk(offsets, neighbours, trait, 40_000, *design, stamps)[1]

    places = np.random.default_rng(1).integers(0, len(neighbours), 20_000_000, np.int32)
    reading = min(seconds(partial(read_at, neighbours, places, ahead)) for ahead in (8, 16, 32, 64))
    return walked() / seconds(walked), len(places) / reading
