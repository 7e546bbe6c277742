"""Any estimators on a batch of samples."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from gpusample.arrays import Array
from gpusample.methods.records import Estimator
from gpusample.rds.estimators.level_sums import LevelSums
from gpusample.rds.estimators.tally import tally
from gpusample.rds.samples import Samples


def sharing_a_tally(
    samples: Samples, estimators: Sequence[Estimator]
) -> list[tuple[Samples, bool, dict[str, LevelSums]]]:
    """The samples to tally, whether with recruitments, and the estimators that this serves.

    Those that read the whole sample are left out.
    """
    served: dict[Callable[[Samples], Array], dict[str, LevelSums]] = {}
    for estimator in estimators:
        if isinstance(function := estimator.load(), LevelSums):
            served.setdefault(function.inclusion, {})[estimator.name] = function
    return [
        (
            replace(samples, degree=inclusion(samples)),
            any(function.recruitments for function in functions.values()),
            functions,
        )
        for inclusion, functions in served.items()
    ]


def estimate(samples: Samples, estimators: Sequence[Estimator]) -> dict[str, Array]:
    """By estimator, a row for each outcome in each sample, as `Samples.statistics` gives."""
    found: dict[str, Array] = {}
    for weighted, recruitments, functions in sharing_a_tally(samples, estimators):
        sums = tally(weighted, recruitments)
        found |= {name: samples.statistics(f.shares(sums)) for name, f in functions.items()}
    return {e.name: found[e.name] if e.name in found else e.load()(samples) for e in estimators}
