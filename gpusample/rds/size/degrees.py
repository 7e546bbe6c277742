"""The degrees that SS-PSE reads."""

from dataclasses import dataclass

import numpy as np

from gpusample.arrays import Array
from gpusample.rds.samples import Samples

LEAST_CAP, GREATEST_CAP = 35, 200
_BELOW_CAP = 0.99


@dataclass(frozen=True, eq=False)
class Degrees:
    value: Array  # float64 [samples, capacity]: whole numbers up to `cap`, or 0 for nobody
    cap: Array  # int32 [samples]

    @property
    def count(self) -> Array:
        return (self.value > 0).sum(axis=1).astype(np.int32)

    @property
    def moments(self) -> tuple[Array, Array]:
        """[samples, 1]: the population's mean degree and variance, by weights of 1 / degree."""
        seen = self.value > 0
        weight = seen / (self.value + ~seen)
        weight = weight / (weight.sum(axis=1, keepdims=True) + 1e-300)
        mean = (weight * self.value).sum(axis=1, keepdims=True)
        return mean, (weight * (self.value - mean) ** 2).sum(axis=1, keepdims=True)


def modelled_degrees(samples: Samples) -> Degrees:
    """Each is at least the person's number of links in the chains, and at most a cap.

    The cap is the 99th percentile, or 35 if that is more. Where it would pass 200, all degrees are
    scaled down instead, which changes no chance of being sampled but by rounding.
    """
    xp, present = samples.backend.xp, samples.present
    recruited = present & (samples.recruiter >= 0)
    links = recruited.astype(np.int32)
    by = (xp.arange(len(samples))[:, None], xp.where(recruited, samples.recruiter, 0))
    xp.add.at(links, by, recruited.astype(np.int32))
    kept = present if samples.counted is None else present & samples.counted
    degree = xp.where(kept, xp.maximum(samples.degree, links), 0)

    above = (kept.sum(axis=1, keepdims=True) * (1 - _BELOW_CAP)).astype(np.int64)
    high = xp.take_along_axis(xp.sort(degree, axis=1), samples.capacity - 1 - above, axis=1)
    cap = xp.clip(xp.ceil(high), LEAST_CAP, GREATEST_CAP)
    scaled = xp.rint(degree * (cap / xp.maximum(high, cap)))
    return Degrees(
        xp.where(kept, xp.minimum(xp.maximum(scaled, 1), cap), 0), cap[:, 0].astype(np.int32)
    )
