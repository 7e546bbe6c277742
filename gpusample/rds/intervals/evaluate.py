"""Any interval for any estimators, on a batch of samples."""

from collections.abc import Sequence

from gpusample.backends.keys import derive_key
from gpusample.methods.records import Estimator, IntervalMethod
from gpusample.rds.intervals.request import Limits, Request
from gpusample.rds.samples import Samples


def intervals(
    samples: Samples,
    estimators: Sequence[Estimator],
    method: IntervalMethod,
    *,
    seed: int,
    first_replicate: int = 0,
    resamples: int = 1000,
    confidence: float = 0.95,
) -> dict[str, Limits]:
    """One kind of interval for each of the estimators that it suits. They share their resamples."""
    suited = [estimator for estimator in estimators if not method.objection(estimator)]
    key = derive_key(seed, "rds bootstrap", method.name)
    request = Request(key, first_replicate, resamples, confidence)
    return method.load()(samples, suited, request) if suited else {}
