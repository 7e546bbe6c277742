"""What a built-in estimator is, and what it gives its intervals."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

from gpusample.arrays import HostArray
from gpusample.methods.intervals import Interval
from gpusample.nsum.method import Method
from gpusample.nsum.responses import Responses


@dataclass(frozen=True, eq=False)
class Sums:
    """On the host, [surveys, hidden groups], with weights scaled to a mean of 1."""

    respondents: HostArray
    reports: HostArray  # Σwy
    contacts: HostArray  # Σwd
    # (Σwd)² / Σw²d: an unweighted survey of so many contacts has the same binomial variance.
    trials: HostArray
    share: HostArray  # at most 1; NaN if nobody answered, or nobody knows anybody


class Posterior(Protocol):
    """Of the shares [surveys, hidden groups]."""

    def highest_density(self, level: float) -> Interval: ...

    def equal_tailed(self, level: float) -> Interval: ...


@dataclass(frozen=True, eq=False)
class Point:
    """Estimates of the shares, on the host, [surveys, hidden groups]. NaN where undefined."""

    share: HostArray
    sums: Sums
    posterior: Posterior | None = None
    chains: Any = None  # the `Fit` of an estimator that runs Markov chains


class Model(ABC):
    """An estimator that reads the settings, or gives more than the shares."""

    @abstractmethod
    def fit(self, responses: Responses, method: Method, seed: int, degrees: bool) -> Point:
        """With `degrees`, Markov chains keep each respondent's."""
