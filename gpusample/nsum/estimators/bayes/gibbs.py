"""The Gibbs sampler of Cavaliere (2016), with the weights, strata and cuts of Paiva (2018)."""

from typing import Any, Literal

import numpy as np

from gpusample.arrays import Array
from gpusample.nsum.estimators.bayes.degrees import from_moments, mean_powers
from gpusample.nsum.estimators.bayes.draws import Draws
from gpusample.nsum.estimators.bayes.fit import Fit
from gpusample.nsum.estimators.bayes.launches import Keys, for_each_survey, run_chains
from gpusample.nsum.estimators.bayes.run_length import DEFAULT_LENGTH, RunLength
from gpusample.nsum.estimators.bayes.units import FullConditionals, Units, arrange
from gpusample.nsum.responses import Responses

MOST_THINNING = 50
SHARE_COST = 30  # of drawing one stratum's share, in gamma draws


def gibbs(
    responses: Responses,
    key: Keys,
    *,
    degree_prior: tuple[float, float],
    share_prior: tuple[float, ...] = (1.0, 1.0),
    stratum_prior: Literal["shared", "independent"] = "shared",
    truncate: bool = False,
    chains: RunLength = DEFAULT_LENGTH,
    degrees: bool = False,
    pool: bool = True,
) -> Fit:
    """The hidden groups' shares, with degrees δ ~ Gamma(α, rate β) and shares θ ~ Beta(a, b).

    With weights w that sum to each stratum's sample size, a sweep draws

        δ[i] ~ Gamma(α + w[i] (x[i] + Σ y[i]), rate β + w[i] (Π[i] + Σ θ[j]))
        θ[j] ~ Beta(a + Σ w y, b + Σ w δ − Σ w y)        in each stratum j, for each group

    and averages θ over strata by their sizes. It assumes that contacts are a random sample of the
    population, and are all reported. `truncate` keeps δ at or above the respondent's largest
    count. The `shared` prior spreads a and b over the strata, and ties these together as
    kernels/core/stratum_prior.h says. `pool` changes the speed, and not the posterior.
    """
    backend, xp, surveys = responses.backend, responses.backend.xp, len(responses)
    strata = 1 if responses.stratum is None else responses.strata
    shared = stratum_prior == "shared" and strata > 1
    number, draws, warmup = chains.otherwise(4, 500, 50)

    stratum = responses.survey * strata + (0 if responses.stratum is None else responses.stratum)
    weight = _normalised_weights(responses, stratum)
    totals, counts = responses.totals, responses.hidden.clip(0)
    conditionals = FullConditionals(
        stratum,
        answered=responses.hidden >= 0,
        shape=degree_prior[0] + weight * (totals.known + counts.sum(axis=1)),
        rate=degree_prior[1] / weight + totals.exposure,
        least=weight * totals.largest * truncate,
    )

    def by_stratum(values: Array) -> Array:
        """[rows, hidden] summed to [surveys, hidden, strata]."""
        sums = [backend.sum_by(stratum, v.astype(np.float64), surveys * strata) for v in values.T]
        return backend.asarray(xp.stack([s.reshape(surveys, strata) for s in sums], axis=1))

    reports = by_stratum(weight[:, None] * counts)
    start, thinning = _start_and_thinning(responses, conditionals, reports.sum(axis=2), share_prior)
    sizes = xp.ones((surveys, 1)) if responses.stratum is None else responses.stratum_size
    assert sizes is not None
    arguments = dict(
        key=for_each_survey(responses, key),
        chains=number,
        warmup=warmup,
        draws=draws,
        hidden=responses.hidden_groups,
        strata=strata,
        prior_successes=share_prior[0],
        prior_failures=share_prior[1],
        number=responses.number,
        thinning=thinning,
        start=start,
        stratum_share=backend.asarray(sizes / sizes.sum(axis=1, keepdims=True)),
        reports=reports,
        prior_part=xp.ones_like(reports),
        largest_sd=None,
    )
    if shared:
        arguments |= _shared_prior(xp, by_stratum(conditionals.answered))

    units, _ = arrange(backend, conditionals, surveys, strata, pool)
    share, parameters = _run(responses, units, arguments)
    if not degrees:
        return Fit(share, parameters)

    # A run of its own, so that asking for degrees leaves the shares as they were.
    units, order = arrange(backend, conditionals, surveys, strata, pool=False)
    powers, moments = xp.zeros(3 * number * responses.rows), xp.empty((3, responses.rows))
    _run(responses, units, arguments, powers)
    moments[:, order] = mean_powers(responses, powers, number, draws)
    moments /= weight ** xp.arange(1, 4)[:, None]
    least = backend.to_host(totals.largest * truncate)
    return Fit(share, parameters, from_moments(backend.to_host(moments), least))


def _normalised_weights(responses: Responses, stratum: Array) -> Array:
    """The limits only keep sums and reciprocals finite."""
    xp = responses.backend.xp
    if responses.weight is None:
        return xp.ones(responses.rows)
    weight = responses.weight.clip(1e-290, 1e290)
    mean = responses.backend.sum_by(stratum, weight)[stratum] / xp.bincount(stratum)[stratum]
    return (weight / mean).clip(1e-30)


def _start_and_thinning(
    responses: Responses, conditionals: FullConditionals, reports: Array, prior: tuple[float, ...]
) -> tuple[Array, Array]:
    """Rough shares, and the sweeps to a draw that leave an autocorrelation time under about 2.

    Degrees feed on the shares through the hidden counts alone. The autocorrelation r is therefore
    near the part of the degrees' shapes that those make up, and the time is (1 + r) / (1 − r).
    """
    xp, sum_by = responses.backend.xp, responses.backend.sum_by
    shape = sum_by(responses.survey, conditionals.shape)
    rate = sum_by(responses.survey, conditionals.rate.clip(0, 1e3)) / xp.diff(responses.offsets)
    other = (shape - reports.sum(axis=1)).clip(1e-9)
    start = (reports + prior[0]) / ((other / rate)[:, None] + prior[0] + prior[1])
    time = 2 * shape / other - 1
    thinning = xp.ceil(time / 1.5).clip(1, MOST_THINNING)
    return start.clip(1e-8, 0.9), thinning.astype(np.int32)


def _shared_prior(xp: Any, respondents: Array) -> dict[str, Array]:
    """The Beta prior is divided among strata as the respondents are, so it counts once in all.

    Few strata say little about their spread. Its limit keeps their mean's posterior, which an
    empty stratum inherits, from having a tail that reaches shares near 1.
    """
    respondents = respondents + (respondents.sum(axis=2, keepdims=True) == 0)
    return {
        "prior_part": respondents / respondents.sum(axis=2, keepdims=True),
        "largest_sd": xp.sqrt((respondents > 0).sum(axis=2) / 2).clip(0, 2),
    }


def _run(
    responses: Responses, units: Units, arguments: dict[str, Any], powers: Array | None = None
) -> tuple[Draws, dict[str, Draws]]:
    backend, xp = responses.backend, responses.backend.xp
    hidden, strata, chains = (arguments[name] for name in ("hidden", "strata", "chains"))
    cells = units.first_cell[::strata]
    each = xp.diff(units.first_unit[cells])
    cost = ((each + SHARE_COST * (hidden * strata + 2)) * arguments["thinning"]).sum()
    largest, cost = backend.to_host(xp.stack([(3 * each + xp.diff(cells)).max(), cost])).tolist()
    share = xp.empty((len(responses), hidden, chains, arguments["draws"]))
    spread = None if arguments["largest_sd"] is None else xp.empty_like(share)
    run_chains(
        backend,
        "gibbs",
        len(responses) * chains,
        chains * cost,
        **arguments,
        **units._asdict(),
        work=largest + (5 * strata + 2) * hidden,
        state=xp.empty((len(responses) * chains, hidden, strata + 2)),
        share=share,
        stratum_sd=spread,
        powers=powers,
    )
    return Draws(backend, share), {} if spread is None else {"stratum_sd": Draws(backend, spread)}
