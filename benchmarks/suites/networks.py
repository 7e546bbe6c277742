"""Building networks, beside SciPy, igraph and NetworKit, and the `albuquerque` study."""

import importlib.util
import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.measuring import Row, command_cost, seconds
from gpusample import build_population
from gpusample.backends import Backend, get_backend
from gpusample.backends.cpu import usable_cores
from gpusample.study.spec.file import load_study

EXPONENTIAL = 'model = "configuration"\ndegree = { distribution = "exponential", rate = 0.08 }'
ERDOS_RENYI = 'model = "erdos_renyi"\nmean_degree = 10'
BARABASI_ALBERT = 'model = "barabasi_albert"\nmean_degree = 10'
HOMOPHILY = f"""{EXPONENTIAL}
homophily = {{ age.assortativity = 0.5, sex.assortativity = 0.3 }}
[attributes]
age = {{ model = "numeric", mean = 30, sd = 9 }}
sex = {{ model = "categorical", levels = ["f", "m"], shares = [1, 1] }}"""
SURVEY = (
    'replicates = 100\ntraits.a = { model = "random", prevalence = 0.2 }\nrds.sample_size = 500'
)
NO_PEERS = "needs the `bench` extra"


def study_file(folder: Path, network: str, size: int, survey: str = "") -> Path:
    (path := folder / "study.toml").write_text(f"{survey}\n[network]\nsize = {size}\n{network}\n")
    return path


def build_seconds(backend: Backend, study: Path) -> float:
    return seconds(lambda: build_population(study, backend=backend), backend)


def fast_igraph() -> Any:
    import igraph

    igraph.set_random_number_generator(None)  # its own, in place of calls back into Python
    return igraph


def configuration_by_scipy(size: int) -> Any:
    """The fastest peer that we know: igraph takes about ten times as long."""
    rng = np.random.default_rng(1)
    degrees = rng.exponential(1 / 0.08, size).round().astype(np.int32) + 1
    stubs = np.repeat(np.arange(size, dtype=np.int32), degrees)
    rng.shuffle(stubs)
    half = len(stubs) // 2
    one, other = stubs[:half], stubs[half : 2 * half]
    one, other = one[kept := one != other], other[kept]
    ends = np.concatenate([one, other]), np.concatenate([other, one])
    return sparse.coo_array((np.ones(2 * len(one), bool), ends), (size, size)).tocsr()


def configuration(backend: Backend, folder: Path, size: int) -> Iterator[Row]:
    study = study_file(folder, EXPONENTIAL, size)
    alone = ours = build_seconds(backend, study)
    if backend.name == "cpu" and getattr(backend, "threads", 1) > 1:
        alone = build_seconds(get_backend("cpu", 1), study)
    theirs = seconds(lambda: configuration_by_scipy(size))
    work = f"Configuration model, {size:,} nodes of mean degree 13.5, to simple CSR, one thread"
    yield Row(work, f"{alone:.2f} s", f"NumPy and SciPy, {theirs:.2f} s", theirs / alone)
    mixed = build_seconds(backend, study_file(folder, HOMOPHILY, size))
    work = "The same with homophily on a number and a category, on all threads: time"
    yield Row(work, f"{mixed:.2f} s", f"without, {ours:.2f} s", mixed / ours)


def against_both(
    backend: Backend,
    work: str,
    study: Path,
    by_igraph: Callable[[Any], object],
    by_networkit: list[Callable[[Any], object]],
) -> Row:
    """The smaller of two ratios, each at equal thread counts: igraph has only one thread."""
    ours = build_seconds(backend, study)
    if not all(map(importlib.util.find_spec, ("igraph", "networkit"))):
        return Row(work, f"{ours:.2f} s", NO_PEERS, math.nan)
    import networkit

    threads = getattr(backend, "threads", 1 if backend.name == "numpy" else usable_cores())
    networkit.setNumberOfThreads(threads)
    igraph = fast_igraph()
    first = seconds(lambda: by_igraph(igraph))
    second = min(seconds(lambda way=way: way(networkit.generators)) for way in by_networkit)
    figures, alone = f"{ours:.2f} s", ours
    if backend.name == "cpu" and threads > 1:
        alone = build_seconds(get_backend("cpu", 1), study)
        figures += f"; one thread, {alone:.2f} s"
    beside = f"NetworKit, {second:.2f} s; igraph, one thread, {first:.2f} s"
    return Row(work, figures, beside, min(first / alone, second / ours), at_least=1.5)


def classic_models(backend: Backend, folder: Path, size: int) -> Iterator[Row]:
    p = 10 / (size - 1)
    yield against_both(
        backend,
        f"Erdős–Rényi, {size:,} nodes of mean degree 10",
        study_file(folder, ERDOS_RENYI, size),
        lambda igraph: igraph.Graph.Erdos_Renyi(size, p=p),
        [lambda kit: kit.ErdosRenyiGenerator(size, p).generate()],
    )
    yield against_both(
        backend,
        f"Barabási–Albert, {size:,} nodes of mean degree 10",
        study_file(folder, BARABASI_ALBERT, size),
        # "bag" is igraph's fastest way, and is not charged for removing its repeated edges.
        lambda igraph: igraph.Graph.Barabasi(size, 5, implementation="bag"),
        [
            lambda kit: kit.BarabasiAlbertGenerator(5, size, sequential=True).generate(),
            lambda kit: kit.BarabasiAlbertGenerator(5, size, sequential=False).generate(),
        ],
    )


def peak_memory(backend: Backend, folder: Path, size: int) -> Iterator[Row]:
    """Of the whole process, interpreter included, in a study with few surveys."""
    for name, network in (("configuration model", EXPONENTIAL), ("Erdős–Rényi", ERDOS_RENYI)):
        work = f"Peak memory, {name}, {size:,} nodes"
        if backend.name == "cuda":
            yield Row(work, "", "only the host's memory is measured", math.nan)
            continue
        study = study_file(folder, network, size, SURVEY)
        csr = size * (8 + 4 * load_study(study).scenario().network.expected_degree())
        _, peak = command_cost(backend, "run", study)
        beside = f"the CSR, {csr / 1e9:.2f} GB"
        yield Row(work, f"{peak / 1e9:.2f} GB", beside, peak / csr, at_most=2.5)


def measure(backend: Backend) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from configuration(backend, folder, 2_000_000)
        yield from classic_models(backend, folder, 1_000_000)
        yield from peak_memory(backend, folder, 10_000_000)
        elapsed, _ = command_cost(backend, "run", "albuquerque", "--out", folder / "results")
    yield Row("`gpusample run albuquerque`, with its report", "", "", elapsed, "s", at_most=60)
