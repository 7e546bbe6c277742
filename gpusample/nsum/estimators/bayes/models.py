"""The estimators that run Markov chains, as their records call them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.keys import derive_key
from gpusample.methods.intervals import Interval
from gpusample.nsum.estimators.bayes.draws import Draws
from gpusample.nsum.estimators.bayes.fit import Fit
from gpusample.nsum.estimators.bayes.gibbs import gibbs
from gpusample.nsum.estimators.bayes.launches import Keys
from gpusample.nsum.estimators.bayes.maltiel import maltiel
from gpusample.nsum.estimators.bayes.run_length import RunLength
from gpusample.nsum.estimators.closed_forms import MLE, add_up
from gpusample.nsum.estimators.model import Model, Point
from gpusample.nsum.method import Method
from gpusample.nsum.responses import Responses


class _Drawn(NamedTuple):
    draws: Draws
    defined: HostArray  # 1, or NaN

    def highest_density(self, level: float) -> Interval:
        return Interval(*(part * self.defined for part in (self.draws.sd, *self.draws.hdi(level))))

    def equal_tailed(self, level: float) -> Interval:
        ends = self.draws.equal_tailed(level)
        return Interval(*(part * self.defined for part in (self.draws.sd, *ends)))


@dataclass(frozen=True)
class Sampled(Model):
    """The posterior mean. With no contacts that is only the prior's, and is undefined."""

    run: Callable[[Responses, Method, int, RunLength, bool], Fit]

    def fit(self, responses: Responses, method: Method, seed: int, degrees: bool) -> Point:
        sums = add_up(responses, MLE, method.gamma)
        length = RunLength(method.chains, method.draws, method.warmup)
        fit = self.run(responses, method, seed, length, degrees)
        defined = np.where(sums.contacts > 0, 1, np.nan)
        return Point(fit.share.mean * defined, sums, _Drawn(fit.share, defined), fit)


def _keys(responses: Responses, seed: int, model: str) -> Keys:
    return [derive_key(each, model) for each in responses.seeds] or derive_key(seed, model)


def _gibbs(
    responses: Responses, method: Method, seed: int, length: RunLength, degrees: bool
) -> Fit:
    return gibbs(
        responses,
        _keys(responses, seed, "gibbs"),
        degree_prior=method.gamma,
        share_prior=method.share_prior,
        stratum_prior=method.stratum_prior,
        truncate=method.truncate,
        chains=length,
        degrees=degrees,
    )


def _maltiel(
    model: str, responses: Responses, method: Method, seed: int, length: RunLength, degrees: bool
) -> Fit:
    return maltiel(
        responses,
        _keys(responses, seed, model),
        model=model,
        population_size=responses.backend.to_host(responses.population),
        transmission_prior=method.transmission_prior,
        chains=length,
        degrees=degrees,
    )


GIBBS = Sampled(_gibbs)
RANDOM_DEGREE = Sampled(partial(_maltiel, "random_degree"))
BARRIER = Sampled(partial(_maltiel, "barrier"))
TRANSMISSION = Sampled(partial(_maltiel, "transmission"))
COMBINED = Sampled(partial(_maltiel, "combined"))
