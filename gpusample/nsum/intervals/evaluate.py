"""Any estimator with its intervals, on a batch of surveys."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.keys import derive_key
from gpusample.nsum.estimators.closed_forms import CLOSED_FORMS, ClosedForm, Sums, add_up, terms
from gpusample.nsum.estimators.leave_out import leave_each_out
from gpusample.nsum.intervals import formulas as intervals
from gpusample.nsum.intervals.bootstrap import resample
from gpusample.nsum.intervals.formulas import Interval
from gpusample.nsum.method import Estimator, Method
from gpusample.nsum.responses import Responses

if TYPE_CHECKING:
    from gpusample.nsum.estimators.bayes.fit import Fit


@dataclass(frozen=True, eq=False)
class Estimate:
    """Shares of the population, on the host, [surveys, hidden groups]. NaN where undefined."""

    share: HostArray
    respondents: HostArray
    trials: HostArray  # as in closed_forms.Sums
    intervals: dict[str, Interval] = field(default_factory=dict)
    posterior: "Fit | None" = None  # of an estimator that runs Markov chains
    log_ratios: HostArray | None = None  # [surveys, known groups], behind the calibrated interval

    def divided_by(self, visibility: HostArray) -> "Estimate":
        def scaled(values: HostArray) -> HostArray:
            return np.minimum(values / visibility, 1)

        found = {name: Interval(*map(scaled, each)) for name, each in self.intervals.items()}
        return Estimate(
            scaled(self.share),
            self.respondents,
            self.trials * visibility,
            found,
            self.posterior,
            self.log_ratios,
        )


def estimate(
    responses: Responses,
    estimator: Estimator,
    wanted: tuple[str, ...],
    method: Method,
    seed: int,
    degrees: bool = False,
) -> Estimate:
    """`wanted` names the intervals. With `degrees`, a posterior has each respondent's."""
    responses, form = estimator.view(responses), estimator.form
    sums = add_up(responses, form or CLOSED_FORMS["mle"], method.gamma)
    posterior = None
    if form is None:
        posterior = _run_chains(responses, estimator, method, seed, degrees)
        share, found = _summarise(posterior, sums, wanted, method.confidence)
    elif form.beta:
        share, found = _conjugate(sums, wanted, method)
    else:
        share, found = (
            sums.share,
            {"wald": intervals.wald(sums.share, sums.trials, method.confidence)},
        )
        if "bootstrap" in wanted:
            found["bootstrap"] = _bootstrap(responses, form, sums, method, seed)
    ratios = None
    if "calibrated" in wanted:
        ratios = log_ratios(responses, estimator, method, seed)
        found["calibrated"] = intervals.calibrated(
            share, sums.trials, ratios[:, None], method.confidence
        )
    chosen = {name: found[name] for name in wanted}
    return Estimate(share, sums.respondents, sums.trials, chosen, posterior, ratios)


def _run_chains(
    responses: Responses, estimator: Estimator, method: Method, seed: int, degrees: bool
) -> "Fit":
    from gpusample.nsum.estimators.bayes.run_length import RunLength

    key = derive_key(seed, estimator.model)
    chains = RunLength(method.chains, method.draws, method.warmup)
    if estimator.model == "gibbs":
        from gpusample.nsum.estimators.bayes.gibbs import gibbs

        return gibbs(
            responses,
            key,
            degree_prior=method.gamma,
            share_prior=method.share_prior,
            stratum_prior=method.stratum_prior,
            truncate=method.truncate,
            chains=chains,
            degrees=degrees,
        )
    from gpusample.nsum.estimators.bayes.maltiel import maltiel

    return maltiel(
        responses,
        key,
        model=estimator.model,
        population_size=responses.backend.to_host(responses.population),
        transmission_prior=method.transmission_prior,
        chains=chains,
        degrees=degrees,
    )


def _summarise(
    posterior: "Fit", sums: Sums, wanted: tuple[str, ...], level: float
) -> tuple[HostArray, dict[str, Interval]]:
    """With no contacts the posterior is only the prior, and the estimate is undefined."""
    draws, defined = posterior.share, np.where(sums.contacts > 0, 1, np.nan)
    kinds = {"hdi": draws.hdi, "equal_tailed": draws.equal_tailed}
    found = {
        name: Interval(*(part * defined for part in (draws.sd, *kinds[name](level))))
        for name in wanted
        if name in kinds
    }
    return draws.mean * defined, found


def _conjugate(
    sums: Sums, wanted: tuple[str, ...], method: Method
) -> tuple[HostArray, dict[str, Interval]]:
    """Beta(a + Σwy, b + Σwd − Σwy). With no contacts it would be the prior, and is undefined."""
    a = method.share_prior[0] + np.where(sums.contacts > 0, sums.reports, np.nan)
    b = method.share_prior[1] + np.maximum(sums.contacts - sums.reports, 0)
    kinds = {"hdi": intervals.beta_highest_density, "equal_tailed": intervals.beta_equal_tailed}
    found = {name: kinds[name](a, b, method.confidence) for name in wanted if name in kinds}
    return a / (a + b), found


def _bootstrap(
    responses: Responses, form: ClosedForm, sums: Sums, method: Method, seed: int
) -> Interval:
    """Percentiles. Where nobody reports a member no resample does, and the limit is exact."""
    key = derive_key(seed, "bootstrap")
    draws = resample(responses, terms(responses, form, method.gamma), method.resamples, key)
    se, lower, upper = intervals.percentile(np.minimum(draws, 1), method.confidence)
    exact = intervals.bound_after_none(sums.trials, method.confidence)
    return Interval(se, lower, np.where(sums.share == 0, exact, upper))


def log_ratios(responses: Responses, estimator: Estimator, method: Method, seed: int) -> HostArray:
    """[surveys, known groups]: log(known share / its estimate from the other groups).

    A group that nobody reports counts as half a report, so that its large error is not lost.
    """

    def shares(surveys: Responses) -> HostArray:
        found = estimate(surveys, estimator, (), method, derive_key(seed, "left out"))
        return np.where(found.share == 0, 0.5 / found.trials, found.share)

    known = responses.backend.to_host(responses.share)
    guessed = np.concatenate(list(leave_each_out(responses, shares))).reshape(-1, len(responses))
    return np.log(np.where(known > 0, known, np.nan) / guessed.T)
