"""Surveys of several populations, estimated as one batch.

Estimating a batch takes hundreds of small operations however few its surveys, and that would be
most of the work in a study of many small populations.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from gpusample.nsum.catalogue import NSUM
from gpusample.nsum.estimators.model import Model
from gpusample.nsum.intervals import own
from gpusample.nsum.method import Method
from gpusample.nsum.responses import Responses

_NO_REFIT = (own.wald_interval, own.highest_density, own.equal_tailed)


class Drawn(NamedTuple):
    """One population's surveys, and the seed of their estimates."""

    responses: Responses
    seed: int


def can_join(method: Method) -> bool:
    """Whether only the chains draw at random, and nothing reads further answers."""
    return all(
        not NSUM.plugin(estimator.name)
        and isinstance(estimator.load(), Model)
        and all(NSUM.interval(name).load() in _NO_REFIT for name in method.intervals_of(estimator))
        for estimator in method.chosen
    )


def joined(parts: Sequence[Drawn]) -> Responses:
    """The parts' surveys in one batch. They must have the same size, questions and strata."""
    batches = [part.responses for part in parts]
    xp = batches[0].backend.xp
    arrays = {
        each.name: xp.concatenate([getattr(batch, each.name) for batch in batches])
        for each in fields(Responses)
        if isinstance(getattr(batches[0], each.name), xp.ndarray) and each.name != "offsets"
    }
    size = batches[0].rows // len(batches[0])
    seeds = tuple(part.seed for part in parts for _ in range(len(part.responses)))
    return replace(
        batches[0], **arrays, offsets=xp.arange(len(seeds) + 1, dtype=np.int64) * size, seeds=seeds
    )
