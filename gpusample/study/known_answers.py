"""Results that are known without running gpusample, for `gpusample validate`.

Agreement with the mirror cannot show an error that both share. These can.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend, get_backend
from gpusample.backends.chunks import in_chunks
from gpusample.backends.validate import Check
from gpusample.nsum.design import NsumDesign
from gpusample.population import ties
from gpusample.population.building import Population
from gpusample.population.graph import simplify, stubs_of_edges
from gpusample.population.parts import Network
from gpusample.rds.design import RdsDesign
from gpusample.study.exchange.inspection import build_population
from gpusample.study.execution.runner import run

Verdict = tuple[bool, str]

SEED = 1
SURVEYS = 10_000  # the sizes of the other simulations follow it
STANDARD_ERRORS = 4  # the seed is fixed, so a backend that passes once always passes


def theory_checks(backend: Backend) -> Iterator[Check]:
    checks: dict[str, Callable[[Backend], Verdict]] = {
        "Philox's published output": _philox,
        "mean degree of G(n, p)": _mean_degree,
        "triangles of a complete graph": _triangles,
        "gamma draws: variance": _gamma_variance,
        "gamma draws: mean above a floor": _truncated_gamma,
        "RDS: seed bias of a chain": _seed_bias,
        "RDS: variance without replacement": _without_replacement,
        "RDS: rds1 on a bipartite graph": partial(_bipartite, "rds1"),
        "RDS: rds2 on a bipartite graph": partial(_bipartite, "rds2"),
        "NSUM: variance of the direct estimate": _direct_variance,
        "NSUM: scale-up on a complete graph": _scale_up,
    }
    for name, compare in checks.items():
        yield Check(name, "theory", partial(compare, backend))


def study_check(backend: Backend) -> Check:
    """The array operations between the kernels are the backend's too."""
    return Check("a whole study", "mirror", partial(_whole_study, backend))


def _exactly(found: HostArray | float, expected: float) -> Verdict:
    error = float(np.max(np.abs(found - expected)))
    return error <= 1e-9, f"expected {expected:.6g}, largest error {error:.1g}"


def _near(found: float, expected: float, se: float) -> Verdict:
    passed = abs(found - expected) <= STANDARD_ERRORS * se
    return bool(passed), f"expected {expected:.5g}, found {found:.5g} (SE {se:.2g})"


def _on_average(values: HostArray, expected: float) -> Verdict:
    return _near(values.mean(), expected, values.std() / math.sqrt(values.size))


def _population(backend: Backend, edges: Iterable[tuple[int, int]], marked: int) -> Population:
    """The first `marked` people have the trait."""
    ends = np.array(list(edges), np.int32)
    graph = simplify(backend, stubs_of_edges(backend, int(ends.max()) + 1, backend.asarray(ends)))
    return Population(Network(graph), {"a": backend.asarray(np.arange(graph.size) < marked)})


def _complete(backend: Backend) -> Population:
    return _population(backend, itertools.combinations(range(40), 2), marked=10)


def _estimates(design: RdsDesign | NsumDesign, population: Population) -> HostArray:
    simulation = design.prepare(population, SEED)
    each = simulation.bytes_per_replicate
    chunks = in_chunks(population.backend, range(SURVEYS), each, simulation.run)
    return np.concatenate([cells[0].estimate for cells in chunks])


def _philox(backend: Backend) -> Verdict:
    """The digits-of-π line of the known answers that come with Random123."""
    words = backend.xp.zeros((1, 4), np.uint32)
    counter = dict(block=0x243F6A88, part=0x85A308D3, first=0x0370734413198A2E)
    backend.launch("philox_blocks", 1, key=0x299F31D0A4093822, words=words, **counter)
    found = " ".join(f"{word:08x}" for word in backend.to_host(words)[0])
    return found == "d16cfe09 94fdcceb 5001e420 24126ea1", found


def _mean_degree(backend: Backend) -> Verdict:
    """The number of ties is binomial."""
    size, mean = 5 * SURVEYS, 8
    network = {"model": "erdos_renyi", "size": size, "mean_degree": mean}
    graph = build_population({"network": network}, seed=SEED, backend=backend).graph
    return _near(2 * graph.edge_count / size, mean, math.sqrt(2 * mean / size))


def _triangles(backend: Backend) -> Verdict:
    return _exactly(backend.to_host(ties.triangles(_complete(backend).graph)), math.comb(39, 2))


def _gammas(backend: Backend, shape: float, least: float) -> HostArray:
    rows, width = 50, SURVEYS // 5
    drawn = backend.xp.empty((rows, width))
    law = dict(shape=backend.xp.full(width, shape), least=backend.xp.full(width, least))
    backend.launch("gamma_draws", rows, key=SEED, width=width, drawn=drawn, **law)
    return backend.to_host(drawn)


def _gamma_variance(backend: Backend) -> Verdict:
    return _on_average((_gammas(backend, 2.5, 0.0) - 2.5) ** 2, 2.5)


def _truncated_gamma(backend: Backend) -> Verdict:
    """Above t, Gamma(2) has the mean (t² + 2t + 2) / (t + 1)."""
    return _on_average(_gammas(backend, 2.0, 4.0), 26 / 5)


def _seed_bias(backend: Backend) -> Verdict:
    """Two equal groups, and a tenth of each person's ties cross.

    From a seed in the first, step i is there with probability (1 + 0.8^i) / 2.
    """
    home = [(g + i, g + 9 + j) for g in (0, 18) for i in range(9) for j in range(9)]
    people = _population(backend, home + [(i, i + 18) for i in range(18)], marked=18)
    design = _chain("naive", seed_trait={"trait": "a", "share": 1})
    return _on_average(_estimates(design, people), float(np.mean(1 + 0.8 ** np.arange(30)) / 2))


def _chain(estimator: str, **more: Any) -> RdsDesign:
    return RdsDesign(
        sample_size=30, seeds=1, coupons=1, replace=True, estimators=(estimator,), **more
    )


def _bipartite(estimator: str, backend: Backend) -> Verdict:
    """A chain alternates between the sides, and weighting by degree gives back their sizes."""
    people = _population(backend, itertools.product(range(3), range(3, 12)), marked=3)
    return _exactly(_estimates(_chain(estimator), people), 3 / 12)


def _hypergeometric(shares: HostArray) -> Verdict:
    """Of 20 drawn from 40, of whom a quarter have the trait."""
    return _on_average((shares - 0.25) ** 2, 0.25 * 0.75 / 20 * (40 - 20) / (40 - 1))


def _without_replacement(backend: Backend) -> Verdict:
    """Where everybody knows everybody, RDS is a simple random sample."""
    design = RdsDesign(sample_size=20, seeds=2, estimators=("naive",))
    return _hypergeometric(_estimates(design, _complete(backend)))


def _direct_variance(backend: Backend) -> Verdict:
    design = NsumDesign(sample_size=20, hidden=("a",), estimators=("direct",))
    return _hypergeometric(_estimates(design, _complete(backend)))


def _scale_up(backend: Backend) -> Verdict:
    """In a census, each of the marked is reported once by each of the others."""
    design = NsumDesign(sample_size=40, hidden=("a",), estimators=("known_degree",))
    return _exactly(_estimates(design, _complete(backend)), 10 * 39 / (40 * 39))


def _whole_study(backend: Backend) -> Verdict:
    degree = {"distribution": "exponential", "rate": 0.1}
    study = {
        "replicates": SURVEYS // 50,
        "network": {"model": "configuration", "size": 10 * SURVEYS, "degree": degree},
        "traits": {
            "hiv": {"model": "degree", "prevalence": 0.2},
            "known": {"model": "random", "prevalence": 0.1},
        },
        "rds": {"sample_size": 100, "seed_min_degree": 30},
        "nsum": {"sample_size": 100, "hidden": ["hiv"]},
    }
    found, wanted = (
        np.array(run(study, backend=each).replicates()["estimate"].to_pylist(), float)
        for each in (backend, get_backend("numpy"))
    )
    wrong = int((~np.isclose(found, wanted, 1e-9, 1e-9, equal_nan=True)).sum())
    return not wrong, f"{len(wanted) - wrong:,} of {len(wanted):,} estimates within 1e-09"
