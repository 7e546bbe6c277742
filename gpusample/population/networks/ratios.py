"""The populations of Gile and Handcock (2010), which are stated by two ratios."""

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import InputError


def affinity_of_ratios(
    name: str, people: HostArray, homophily: float, activity: float
) -> HostArray:
    """The relative chances of a tie, for `people` without and with the trait `name`.

    A mixed pair has 1, and two with the trait have `homophily`. That fixes the mean degree of
    those with it, and two without it have what makes theirs `activity` times smaller.
    """
    without, having = people.tolist()
    if min(without, having) < 2:
        raise InputError(
            f"the ratios need two people or more with {name} and as many without, and there are "
            f"{having:,} and {without:,}. Change its prevalence."
        )
    degree = (having - 1) * homophily + without
    if degree / activity < having:
        raise InputError(
            f"an activity_ratio of {activity:g} cannot be realised. Even if those without {name} "
            f"had no ties to each other, it would be {degree / having:.3g}. Lower it, or raise "
            "homophily_ratio."
        )
    return np.array([[(degree / activity - having) / (without - 1), 1], [1, homophily]])
