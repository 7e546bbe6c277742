"""Any estimator with its intervals, on a batch of surveys."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from gpusample.arrays import HostArray
from gpusample.methods.features import SEVERAL_KNOWN_GROUPS
from gpusample.methods.intervals import Interval
from gpusample.methods.records import Estimator
from gpusample.nsum.catalogue import NSUM
from gpusample.nsum.estimators.evaluate import Fitted, evaluate, seen_by
from gpusample.nsum.method import Method
from gpusample.nsum.responses import Responses

if TYPE_CHECKING:
    from gpusample.nsum.estimators.bayes.fit import Fit


@dataclass(frozen=True, eq=False)
class Estimate:
    """Shares of the population, on the host, [surveys, hidden groups]. NaN where undefined."""

    share: HostArray
    respondents: HostArray
    trials: HostArray  # as in `Sums`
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
    responses, kinds = seen_by(estimator, responses), list(map(NSUM.interval, wanted))
    point = evaluate(responses, estimator, method, seed, degrees)
    fitted = Fitted(responses, estimator, method, seed, point)
    found = {kind.name: kind.load()(fitted) for kind in kinds}
    ratios = fitted.log_ratios if any(SEVERAL_KNOWN_GROUPS in k.needs for k in kinds) else None
    sums = point.sums
    return Estimate(point.share, sums.respondents, sums.trials, found, point.chains, ratios)
