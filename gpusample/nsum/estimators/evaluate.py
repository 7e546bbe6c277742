"""Any estimator on a batch of surveys."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.keys import derive_key
from gpusample.methods.features import POST_STRATA, WEIGHTS
from gpusample.methods.records import Estimator
from gpusample.nsum.estimators.closed_forms import MLE, add_up
from gpusample.nsum.estimators.leave_out import leave_each_out
from gpusample.nsum.estimators.model import Model, Point
from gpusample.nsum.method import Method
from gpusample.nsum.responses import Responses


def seen_by(estimator: Estimator, responses: Responses) -> Responses:
    """The responses without what the estimator ignores."""
    if WEIGHTS in estimator.ignores and responses.weight is not None:
        responses = replace(responses, weight=None)
    if POST_STRATA in estimator.ignores and responses.stratum is not None:
        responses = replace(responses, stratum=None, stratum_size=None)
    return responses


def evaluate(
    responses: Responses, estimator: Estimator, method: Method, seed: int, degrees: bool = False
) -> Point:
    if isinstance(function := estimator.load(), Model):
        return function.fit(responses, method, seed, degrees)
    share = responses.backend.to_host(function(responses))
    return Point(share, add_up(responses, MLE, method.gamma))


@dataclass(frozen=True, eq=False)
class Fitted:
    """An estimator's estimates, with all that an interval may need to fit it again."""

    responses: Responses  # as the estimator sees them
    estimator: Estimator
    method: Method
    seed: int
    point: Point

    @cached_property
    def log_ratios(self) -> HostArray:
        """[surveys, known groups]: log(known share / its estimate from the other groups).

        A group that nobody reports counts as half a report, so that its large error is not lost.
        """
        responses, seed = self.responses, derive_key(self.seed, "left out")

        def shares(surveys: Responses) -> HostArray:
            found = evaluate(surveys, self.estimator, self.method, seed)
            return np.where(found.share == 0, 0.5 / found.sums.trials, found.share)

        known = responses.backend.to_host(responses.share)
        guessed = np.concatenate(list(leave_each_out(responses, shares))).reshape(
            -1, len(responses)
        )
        return np.log(np.where(known > 0, known, np.nan) / guessed.T)
