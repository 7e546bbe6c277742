"""The scale-up Gibbs sampler, with every chain in lock-step."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import KEY, Case, Cases, Generator
from gpusample.backends.reference.core import stratum_prior
from gpusample.backends.reference.core.chain import Noise, power_places
from gpusample.backends.reference.core.gamma import gammas
from gpusample.backends.reference.core.ranges import expand


def gibbs(items: int, k: Arguments) -> None:
    for key, thinning in set(zip(k.key.tolist(), k.thinning.tolist(), strict=True)):
        alike = (k.key == key) & (k.thinning == thinning)
        chosen = np.flatnonzero(np.repeat(alike, k.chains)[:items])
        _run(*np.divmod(chosen, k.chains), key, thinning, k)


def _run(survey: HostArray, chain: HostArray, key: int, thinning: int, k: Arguments) -> None:
    items, groups = len(survey), np.arange(k.hidden)
    ends = k.first_unit[k.first_cell[:: k.strata]]
    first, units = ends[survey], np.diff(ends)[survey]
    owner, unit = expand(first, units)
    place = unit - first[owner]
    cell = np.searchsorted(k.first_unit, unit, side="right") - 1
    answered, shape, least = k.answered[cell], k.shape[unit], k.least[unit]
    # Each unit's element of an array [items, hidden, strata], for every hidden group.
    slot = (owner[:, None] * k.hidden + groups) * k.strata + k.cell_stratum[cell][:, None]
    beta_owner, beta_place = np.indices((items, 2 * k.hidden * k.strata)).reshape(2, -1)
    reports, part = k.reports[survey], k.prior_part[survey]
    sums = power_places(first, units, chain, k.chains)[:, owner] + place

    noise = Noise.of_chains(key, k.number[survey], chain)
    u = noise[:, None].uniforms(groups)
    logit, sd = np.log(k.start / (1 - k.start))[survey] + 2 * u[0] - 1, 0.1 + 0.5 * u[1]
    theta = np.repeat(1 / (1 + np.exp(-logit[..., None])), k.strata, axis=2)
    if k.first:
        stored = k.state[survey * k.chains + chain]
        theta, logit, sd = stored[..., :-2], stored[..., -2], stored[..., -1]

    for sweep in range(k.first * thinning + 1, k.end * thinning + 1):
        rate = k.rate[unit] + (answered * theta.ravel()[slot]).sum(axis=1)
        degree = gammas(noise.at(sweep, 0)[owner], place, shape, least * rate) / rate
        contacts = np.bincount(slot.ravel(), (answered * degree[:, None]).ravel(), theta.size)
        a = k.prior_successes * part + reports
        b = k.prior_failures * part + np.maximum(contacts.reshape(theta.shape) - reports, 0)
        if k.largest_sd is not None:
            u = noise.at(sweep, 1)[:, None].uniforms(groups)
            logit, sd = stratum_prior.update(logit, sd, k.largest_sd[survey], a, b, u)
            shared = stratum_prior.beta_parameters(logit, sd)
            a, b = a + shared[0], b + shared[1]
        both = np.stack([a, b], axis=1).ravel()
        drawn = gammas(noise.at(sweep, 2)[beta_owner], beta_place, both, np.zeros_like(both))
        yes, no = drawn.reshape(items, 2, k.hidden, k.strata).swapaxes(0, 1)
        theta = yes / np.maximum(yes + no, 1e-300)

        if sweep % thinning == 0 and (draw := sweep // thinning - k.warmup - 1) >= 0:
            k.share[survey, :, chain, draw] = (theta * k.stratum_share[survey, None]).sum(axis=2)
            if k.largest_sd is not None:
                k.stratum_sd[survey, :, chain, draw] = sd
            if k.powers is not None:
                k.powers[sums] += [degree, degree**2, degree**3]
    k.state[survey * k.chains + chain] = np.dstack([theta, logit, sd])


def gamma_draws(items: int, k: Arguments) -> None:
    row, place = np.indices((items, k.width)).reshape(2, -1)
    drawn = gammas(Noise(k.key, row.astype(np.uint64)), place, k.shape[place], k.least[place])
    k.drawn[:] = drawn.reshape(items, k.width)


def gibbs_cases(rng: Generator) -> Cases:
    yield _chains(rng, "one unit", np.array([[1]]), hidden=1, shared=False)
    yield _chains(rng, "independent strata", np.array([[9, 0, 2], [1, 1, 1]]), 2, shared=False)
    yield _chains(rng, "shared prior", np.array([[3, 0, 1, 2], [0, 1, 0, 0]]), 2, shared=True)
    yield _chains(rng, "more strata than threads", rng.integers(0, 2, (1, 131)), 1, shared=True)
    yield _chains(rng, "resumed", np.array([[3, 0, 1], [0, 1, 0]]), 2, shared=True, first=2)


def _chains(
    rng: Generator, label: str, cells_in: HostArray, hidden: int, shared: bool, first: int = 0
) -> Case:
    """`cells_in` is the number of cells in each stratum of each survey."""
    (surveys, strata), cells, chains, draws = cells_in.shape, int(cells_in.sum()), 2, 2
    first_unit = np.append(0, rng.integers(1, 2 if cells == 1 else 50, cells).cumsum())
    units, table = int(first_unit[-1]), (surveys, hidden, strata)
    arguments = dict(
        key=np.uint64(KEY) + np.arange(surveys, dtype=np.uint64),
        chains=chains,
        warmup=1,
        draws=draws,
        first=first,
        end=1 + draws,
        state=rng.uniform(0.05, 0.5, (surveys * chains, hidden, strata + 2)),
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


def gamma_draws_cases(rng: Generator) -> Cases:
    for width in (1, 33, 515):
        arguments = dict(
            key=KEY,
            width=width,
            shape=10 ** rng.uniform(-4, 4, width),
            least=10 ** rng.uniform(-4, 6, width) * (rng.random(width) < 0.6),
            drawn=np.zeros((3, width)),
        )
        yield Case(f"{width} laws", 3, arguments, 1e-10)
