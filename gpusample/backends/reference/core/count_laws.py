"""Log probabilities of a count y under Maltiel's models, less the binomial coefficient."""

import numpy as np
from scipy.special import betaln, expit, log_expit

from gpusample.arrays import HostArray


def _beta(log_share: HostArray, logit_dispersion: HostArray) -> tuple[HostArray, HostArray]:
    concentration = np.exp(-logit_dispersion)
    return np.exp(log_share) * concentration, -np.expm1(log_share) * concentration


def binomial(y: HostArray, degree: HostArray, log_share: HostArray) -> HostArray:
    return y * log_share + (degree - y) * np.log(-np.expm1(log_share))


def barrier(
    y: HostArray, degree: HostArray, log_share: HostArray, logit_dispersion: HostArray
) -> HostArray:
    a, b = _beta(log_share, logit_dispersion)
    return betaln(a + y, b + (degree - y)) - betaln(a, b)


def combined(
    y: HostArray,
    degree: HostArray,
    log_share: HostArray,
    logit_dispersion: HostArray,
    tau: HostArray,
    standardised: HostArray,
) -> HostArray:
    """Jointly with the standardised logit of the share among the respondent's contacts."""
    a, b = _beta(log_share, logit_dispersion)
    yes, no = a + y, b + tau * (degree - y)
    mean = np.log(yes + 0.5) - 1 / yes - np.log(no + 0.5) + 1 / no
    sd = np.sqrt(yes**-2 + 1 / (yes + 0.5) + no**-2 + 1 / (no + 0.5))
    logit = mean + sd * standardised
    prior = a * log_expit(logit) + b * log_expit(-logit) - betaln(a, b) + np.log(sd)
    reported = y * (np.log(tau) + log_expit(logit))
    return prior + reported + (degree - y) * np.log1p(-tau * expit(logit))
