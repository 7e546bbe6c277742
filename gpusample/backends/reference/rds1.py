"""Salganik and Heckathorn's estimator."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.shares import normalise


def equilibrium(recruitments: HostArray) -> HostArray:
    """The stationary distribution of each matrix of counts; NaN unless there is exactly one.

    There is exactly one when some group can be reached from every group.
    """
    levels = recruitments.shape[-1]
    reach = (recruitments > 0) | np.eye(levels, dtype=bool)
    for _ in range(levels.bit_length()):
        reach = reach @ reach
    recurrent = np.asarray(reach.all(axis=1))
    defined = recurrent.any(axis=1) & (recruitments.sum(axis=2) > 0).all(axis=1)
    # E (I - S + ones) = ones has the stationary distribution as its only solution.
    system = np.eye(levels) - normalise(recruitments[defined]) + 1
    solution = np.linalg.solve(system.transpose(0, 2, 1), np.ones((levels, 1)))[..., 0]
    share = np.full(recruitments.shape[:2], np.nan)
    share[defined] = np.where(recurrent[defined], solution, 0)
    return share


def rds1_shares(count: HostArray, inverse_degree: HostArray, recruitments: HostArray) -> HostArray:
    with np.errstate(invalid="ignore"):
        return normalise(equilibrium(recruitments) * inverse_degree / count)


def rds1(items: int, k: Arguments) -> None:
    matrices = k.recruitments.reshape(items, k.levels, k.levels)
    k.share[:] = rds1_shares(k.count, k.inverse_degree, matrices)
