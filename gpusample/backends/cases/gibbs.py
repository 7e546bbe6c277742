import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.cases import KEY, Case, Cases, Generator


def gibbs(rng: Generator) -> Cases:
    yield _chains(rng, "one unit", np.array([[1]]), hidden=1, shared=False)
    yield _chains(rng, "independent strata", np.array([[9, 0, 2], [1, 1, 1]]), 2, shared=False)
    yield _chains(rng, "shared prior", np.array([[3, 0, 1, 2], [0, 1, 0, 0]]), 2, shared=True)
    yield _chains(rng, "more strata than threads", rng.integers(0, 2, (1, 131)), 1, shared=True)


def _chains(rng: Generator, label: str, cells_in: HostArray, hidden: int, shared: bool) -> Case:
    """`cells_in` is the number of cells in each stratum of each survey."""
    (surveys, strata), cells, chains, draws = cells_in.shape, int(cells_in.sum()), 2, 2
    first_unit = np.append(0, rng.integers(1, 2 if cells == 1 else 50, cells).cumsum())
    units, table = int(first_unit[-1]), (surveys, hidden, strata)
    arguments = dict(
        key=KEY,
        chains=chains,
        warmup=1,
        draws=draws,
        hidden=hidden,
        strata=strata,
        prior_successes=0.5,
        prior_failures=2.0,
        number=2**40 + np.arange(surveys),
        thinning=np.arange(1, surveys + 1, dtype=np.int32),
        start=rng.uniform(0.001, 0.1, (surveys, hidden)),
        largest_sd=np.full((surveys, hidden), 0.8) if shared else None,
        stratum_share=rng.dirichlet(np.ones(strata), surveys),
        reports=rng.poisson(3 * cells_in[:, None], table) * 1.5,
        prior_part=np.full(table, 1 / strata if shared else 1.0),
        first_cell=np.append(0, cells_in.cumsum()),
        first_unit=first_unit,
        cell_stratum=np.repeat(np.arange(cells_in.size, dtype=np.int32) % strata, cells_in.ravel()),
        answered=(rng.random((cells, hidden)) < 0.9).astype(np.uint8),
        shape=rng.lognormal(1, 1.5, units),
        rate=rng.uniform(0.1, 0.5, units),
        least=rng.poisson(1, units) * 2.0,
        work=3 * units + cells + (5 * strata + 2) * hidden,
        share=np.zeros((surveys, hidden, chains, draws)),
        stratum_sd=np.zeros((surveys, hidden, chains, draws)) if shared else None,
        powers=np.zeros(3 * chains * units) if hidden > 1 else None,
    )
    return Case(label, surveys * chains, arguments, 1e-9)


def gamma_draws(rng: Generator) -> Cases:
    for width in (1, 33, 515):
        arguments = dict(
            key=KEY,
            width=width,
            shape=10 ** rng.uniform(-4, 4, width),
            least=10 ** rng.uniform(-4, 6, width) * (rng.random(width) < 0.6),
            drawn=np.zeros((3, width)),
        )
        yield Case(f"{width} laws", 3, arguments, 1e-10)
