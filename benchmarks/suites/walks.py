"""RDS walks with their estimates."""

from collections.abc import Iterator

from benchmarks.measuring import Row, seconds
from gpusample import build_population
from gpusample.backends import Backend, get_backend
from gpusample.backends.chunks import in_chunks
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
    yield Row(
        "RDS walks with estimates, 1e6 nodes",
        f"{ours / 1e6:.1f} M recruits/s",
        f"`numpy` backend, {mirror / 1e6:.1f} M/s",
        ours / mirror,
        at_least=15,
    )
