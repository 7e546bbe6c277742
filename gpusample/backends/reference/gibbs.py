"""The scale-up Gibbs sampler, with every chain in lock-step."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments, stratum_prior
from gpusample.backends.reference.chain import Noise, power_places
from gpusample.backends.reference.gamma import gammas
from gpusample.backends.reference.ranges import expand


def gibbs(items: int, k: Arguments) -> None:
    for thinning in np.unique(k.thinning):
        chosen = np.flatnonzero(np.repeat(k.thinning == thinning, k.chains)[:items])
        _run(*np.divmod(chosen, k.chains), int(thinning), k)


def _run(survey: HostArray, chain: HostArray, thinning: int, k: Arguments) -> None:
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

    noise = Noise.of_chains(k.key, k.number[survey], chain)
    u = noise[:, None].uniforms(groups)
    logit, sd = np.log(k.start / (1 - k.start))[survey] + 2 * u[0] - 1, 0.1 + 0.5 * u[1]
    theta = np.repeat(1 / (1 + np.exp(-logit[..., None])), k.strata, axis=2)

    for sweep in range(1, (k.warmup + k.draws) * thinning + 1):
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


def gamma_draws(items: int, k: Arguments) -> None:
    row, place = np.indices((items, k.width)).reshape(2, -1)
    drawn = gammas(Noise(k.key, row.astype(np.uint64)), place, k.shape[place], k.least[place])
    k.drawn[:] = drawn.reshape(items, k.width)
