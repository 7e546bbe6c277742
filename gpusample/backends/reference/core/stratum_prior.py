"""The prior that strata share. Counts are [chains, hidden, strata], and the rest lacks strata."""

import numpy as np
from scipy.special import betaln

from gpusample.arrays import HostArray

LEAST_SD, LARGEST_LOGIT = 0.01, 20


def beta_parameters(logit: HostArray, sd: HostArray) -> tuple[HostArray, HostArray]:
    return ((1 + np.exp(logit)) / sd**2)[..., None], ((1 + np.exp(-logit)) / sd**2)[..., None]


def _student(u: HostArray) -> HostArray:
    return (2 * u - 1) / np.sqrt(2 * u * (1 - u))


def update(
    logit: HostArray,
    sd: HostArray,
    largest_sd: HostArray,
    successes: HostArray,
    failures: HostArray,
    uniforms: HostArray,
) -> tuple[HostArray, HostArray]:
    def log_likelihood(logit: HostArray, sd: HostArray) -> HostArray:
        a, b = beta_parameters(logit, sd)
        return (betaln(a + successes, b + failures) - betaln(a, b)).sum(axis=-1)

    stride = np.clip(0.5 * _student(uniforms[0]), -50, 50)
    proposed = sd * np.exp(stride)
    proposed = np.where((proposed > LEAST_SD) & (proposed < largest_sd), proposed, sd)
    ratio = log_likelihood(logit, proposed) - log_likelihood(logit, sd) + stride
    sd = np.where(np.log(uniforms[1]) < ratio, proposed, sd)

    correlation = np.zeros_like(sd)
    for _ in range(3):
        design_effect = 1 + (successes + failures) * correlation[..., None]
        yes, no = (successes / design_effect).sum(axis=-1), (failures / design_effect).sum(axis=-1)
        correlation = sd**2 * yes * no / (yes + no) ** 2
    centre = np.clip(np.log(yes / no), -LARGEST_LOGIT, LARGEST_LOGIT)
    scale = np.minimum(np.sqrt(1 / yes + 1 / no), 5)
    here, there = (logit - centre) / scale, _student(uniforms[2])
    proposed = centre + scale * there
    proposed = np.where(np.abs(proposed) < LARGEST_LOGIT, proposed, logit)
    ratio = log_likelihood(proposed, sd) - log_likelihood(logit, sd)
    ratio += 1.5 * np.log((2 + there**2) / (2 + here**2))
    return np.where(np.log(uniforms[3]) < ratio, proposed, logit), sd
