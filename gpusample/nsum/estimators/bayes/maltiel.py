"""The models of Maltiel, Raftery, McCormick and Baraff (2015), Ann. Appl. Stat. 9, 1247."""

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.errors import InputError
from gpusample.nsum.estimators.bayes.degrees import from_moments, mean_powers
from gpusample.nsum.estimators.bayes.draws import Draws
from gpusample.nsum.estimators.bayes.fit import Fit
from gpusample.nsum.estimators.bayes.launches import Keys, for_each_survey, run_chains
from gpusample.nsum.estimators.bayes.run_length import DEFAULT_LENGTH, RunLength
from gpusample.nsum.responses import Responses

# Whether each has barrier effects, and transmission error.
MODELS = {
    "random_degree": (False, False),
    "barrier": (True, False),
    "transmission": (False, True),
    "combined": (True, True),
}


def maltiel(
    responses: Responses,
    key: Keys,
    *,
    model: str,
    population_size: float | HostArray,
    transmission_prior: tuple[float, ...] | None = None,
    chains: RunLength = DEFAULT_LENGTH,
    degrees: bool = False,
) -> Fit:
    """The hidden groups' shares, where each count is Binomial(δ[i], p).

    δ[i] ~ LogNormal(μ, σ), at least the respondent's largest count, with μ ~ U(3, 8) and
    σ ~ U(0.25, 2). A hidden group's size has density ∝ 1/size, from its largest count (or 1) to
    the population's size. p is the group's share. With barrier effects it is instead Beta with
    that mean and concentration 1/ρ − 1, for each respondent, and ρ ~ U(0, 1) for each group. With
    transmission error a hidden group's p is multiplied by τ, which only its Beta prior identifies.
    Respondents are taken as a simple random sample: weights and strata are not used.
    """
    barrier, thinned = MODELS[model]
    if thinned and transmission_prior is None:
        raise InputError(f"The model '{model}' needs a Beta prior for the transmission rate.")
    backend, xp, surveys = responses.backend, responses.backend.xp, len(responses)
    number, draws, warmup = chains.otherwise(4, 2000, 300)
    known, hidden = responses.known.shape[1], responses.hidden_groups
    questions, longest = known + hidden, int(xp.diff(responses.offsets).max())

    def table(width: int) -> Array:
        return xp.empty((surveys, width, number, draws))

    share, law = table(hidden), table(2)
    optional = {
        "transmission": table(hidden) if thinned else None,
        "dispersion": table(questions) if barrier else None,
    }
    powers = xp.zeros(3 * number * responses.rows) if degrees else None
    least_degree = responses.totals.largest.astype(np.float64)
    start_degree, start_share = _start(responses)
    people = backend.asarray(np.reshape(population_size, (-1, 1)), np.float64)
    tau_successes, tau_failures = transmission_prior or (1, 1)
    run_chains(
        backend,
        "maltiel",
        surveys * number,
        number * questions * (responses.rows + 32 * surveys) * (8 if barrier else 2),
        key=for_each_survey(responses, key),
        chains=number,
        warmup=warmup,
        draws=draws,
        known=known,
        hidden=hidden,
        rows=responses.rows,
        tau_successes=tau_successes,
        tau_failures=tau_failures,
        number=responses.number,
        offsets=responses.offsets,
        counts=backend.asarray(xp.concatenate([responses.known.T, responses.hidden.T])),
        least_degree=least_degree,
        start_degree=start_degree,
        start_share=start_share,
        least_share=backend.asarray((_most_reported(responses).clip(1) / people).clip(0, 0.5)),
        work=(2 * questions + hidden + 7) * longest + 6 * questions,
        state=xp.empty((surveys * number, 6 * questions + 4)),
        people_state=xp.empty(responses.rows * number * (2 + hidden)),
        share=share,
        log_degree=law,
        powers=powers,
        **optional,
    )
    found = {**optional, "log_degree_mean": law[:, :1], "log_degree_sd": law[:, 1:]}
    parameters = {name: Draws(backend, each) for name, each in found.items() if each is not None}
    if powers is None:
        return Fit(Draws(backend, share), parameters)
    moments = backend.to_host(mean_powers(responses, powers, number, draws))
    summaries = from_moments(moments, backend.to_host(least_degree))
    return Fit(Draws(backend, share), parameters, summaries)


def _most_reported(responses: Responses) -> Array:
    """[surveys, hidden]. Adding a multiple of the survey lets one sort order every survey."""
    xp = responses.backend.xp
    ordered = xp.sort(responses.survey[:, None] * 2**31 + responses.hidden.clip(0), axis=0)
    return ordered[responses.offsets[1:] - 1] % 2**31


def _start(responses: Responses) -> tuple[Array, Array]:
    """Degrees, drawn a little towards 150, and every question's share."""
    xp, totals = responses.backend.xp, responses.totals
    degree = xp.maximum((totals.known + 1.5) / (totals.exposure + 0.01), totals.largest + 0.5)

    def by_survey(values: Array) -> Array:
        return responses.backend.sum_by(responses.survey, values.astype(np.float64))

    hidden = [
        (by_survey(y.clip(0)) + 0.5) / (by_survey(degree * (y >= 0)) + 1)
        for y in responses.hidden.T
    ]
    shares = xp.concatenate([responses.share, xp.stack(hidden, axis=1)], axis=1)
    return degree, responses.backend.asarray(shares.clip(1e-12, 1 - 1e-6))
