"""Curves through counts, by negative binomial quasi-likelihood.

Counts are independent, with variance s(μ + kμ²). k ≥ 0 is set so that Pearson's statistic equals
its degrees of freedom, and s is what remains of their ratio (Breslow 1984, "Extra-Poisson variation
in log-linear models"). Since the noise is estimated, intervals use Student's t.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from gpusample.arrays import HostArray

# From rows of parameters to rows of log expected counts.
LogMean = Callable[[HostArray], HostArray]

_FARTHEST = np.log(1e6)
_LONGEST_STEP = 0.7
_SHIFT = 1e-7
_MOST_DISPERSION = 100.0


@dataclass(frozen=True)
class Regression:
    log_mean: LogMean
    counts: HostArray
    parameters: HostArray
    dispersion: float
    rivals: Sequence[HostArray] = ()  # where searches from other starts ended

    @cached_property
    def fitted(self) -> HostArray:
        return _linearised(self.log_mean, self.parameters)[0]

    @property
    def freedom(self) -> int:
        return len(self.counts) - len(self.parameters)

    @property
    def critical(self) -> float:
        return float(special.stdtrit(self.freedom, 0.975))

    @property
    def residuals(self) -> HostArray:
        mean = self.fitted
        return (self.counts - mean) / np.sqrt(mean + self.dispersion * mean**2)

    @property
    def scale(self) -> float:
        return max(float(self.residuals @ self.residuals) / self.freedom, 1e-6)

    def strays(self) -> bool:
        """Whether residuals follow each other, as they do around a curve of the wrong shape."""
        r = self.residuals
        usual = 2.5 / np.sqrt(len(r)) - len(self.parameters) / len(r)  # fitting pulls it below 0
        return self.scale > 0.5 and bool(r[1:] @ r[:-1] > usual * (r @ r))

    @cached_property
    def covariance(self) -> HostArray:
        mean, slopes = _linearised(self.log_mean, self.parameters)
        weighted = slopes * np.sqrt(mean / (1 + self.dispersion * mean))
        axes, sizes, _ = np.linalg.svd(weighted, full_matrices=False)
        return self.scale * (axes / np.maximum(sizes, 1e-8) ** 2) @ axes.T

    def wald(self, at: int) -> tuple[float, float]:
        half = self.critical * np.sqrt(self.covariance[at, at])
        return self.parameters[at] - half, self.parameters[at] + half

    def profile(self, at: int) -> tuple[float, float]:
        """The 95% profile-likelihood interval of a parameter that is a logarithm.

        An end is infinite where a millionfold change fits as well: the data does not identify
        the parameter (Raue et al. 2009, Bioinformatics 25:1923).
        """
        return self._profile_end(at, -1), self._profile_end(at, 1)

    def _profile_end(self, at: int, side: int) -> float:
        centre, covariance = self.parameters[at], self.covariance
        least = _deviance(self.counts, self.fitted, self.dispersion)
        best_inside = self.parameters
        drift = side * np.clip(covariance[at] / covariance[at, at], -3, 3)
        critical, scale = self.critical, self.scale
        inside, inside_root, outside, outside_root = 0.0, 0.0, np.inf, np.inf
        distance = min(critical * np.sqrt(covariance[at, at]), _LONGEST_STEP / 2)

        def root_of(deviance: float) -> float:
            return np.sqrt(max(deviance - least, 0) / scale)

        for _ in range(60):
            start = best_inside + drift * (distance - inside)
            best, deviance = _minimise(self.log_mean, self.counts, self.dispersion, start, held=at)
            if self.rivals and abs(root_of(deviance) - critical) < 0.02:
                # The likelihood can have a second valley, in which this value still fits.
                moved = np.array(self.rivals)
                moved[:, at] = best[at]
                other, lower = _search(self.log_mean, self.counts, self.dispersion, moved, at)[0]
                if root_of(lower) < critical - 0.05:
                    best_inside, drift = other, side * np.eye(len(other))[at]
                    inside, inside_root, outside = distance, root_of(lower), np.inf
                    distance *= 1.2
                    continue
            root = root_of(deviance)
            if abs(root - critical) < 0.02:
                break
            if root > critical:
                outside, outside_root = distance, root
            elif distance > _FARTHEST:
                return side * np.inf
            else:
                drift = np.clip((best - best_inside) / (distance - inside), -3, 3)
                inside, inside_root, best_inside = distance, root, best
            if outside - inside < 0.01 * distance:  # the long step there had lost the valley
                outside = np.inf
            if np.isfinite(outside):
                part = (critical - inside_root) / (outside_root - inside_root)
                distance = inside + np.clip(part, 0.1, 0.95) * (outside - inside)
            else:
                reach = critical / max(inside_root, 1e-3)
                distance = min(inside * reach, 1.3 * inside + _LONGEST_STEP)
        return float(centre + side * distance)


def fit_curve(log_mean: LogMean, counts: HostArray, starts: Sequence[HostArray]) -> Regression:
    dispersion = 0.01
    best, *rivals = (found for found, _ in _search(log_mean, counts, dispersion, starts))
    for _ in range(20):
        before = dispersion
        dispersion = _dispersion(counts, _linearised(log_mean, best)[0], len(counts) - len(best))
        best, _ = _minimise(log_mean, counts, dispersion, best)
        if abs(dispersion - before) <= 0.01 * before:
            break
    return Regression(log_mean, counts, best, dispersion, rivals if len(best) > 3 else ())


def fit_log_linear(
    design: HostArray, counts: HostArray, offset: HostArray | float = 0
) -> Regression:
    start = np.linalg.lstsq(design, np.log(counts + 0.5) - offset)[0]
    return fit_curve(lambda rows: rows @ design.T + offset, counts, [start])


def _linearised(log_mean: LogMean, parameters: HostArray) -> tuple[HostArray, HostArray]:
    """The expected counts, and the slopes of their logarithms: a row for each parameter."""
    shifts = _SHIFT * np.eye(len(parameters) + 1, len(parameters), -1)
    logs = log_mean(parameters + shifts)
    return np.exp(np.minimum(np.maximum(logs[0], -40), 40)), (logs[1:] - logs[0]) / _SHIFT


def _deviance(counts: HostArray, mean: HostArray, dispersion: float) -> float:
    size = 1 / max(dispersion, 1e-14)
    change = np.log1p(np.maximum((counts - mean) / (mean + size), 1e-15 - 1))
    return 2 * float((special.xlogy(counts, counts / mean) - (counts + size) * change).sum())


def _search(
    log_mean: LogMean,
    counts: HostArray,
    dispersion: float,
    starts: Sequence[HostArray] | HostArray,
    held: int | None = None,
) -> list[tuple[HostArray, float]]:
    """A few steps from each start, best first. The best goes on to its minimum."""
    tried = [_minimise(log_mean, counts, dispersion, start, held, steps=15) for start in starts]
    best, *others = sorted(tried, key=lambda found: found[1])
    return [_minimise(log_mean, counts, dispersion, best[0], held), *others]


def _minimise(
    log_mean: LogMean,
    counts: HostArray,
    dispersion: float,
    at: HostArray,
    held: int | None = None,
    steps: int = 200,
) -> tuple[HostArray, float]:
    """Fisher scoring with Levenberg's damping. Returns the parameters and their deviance.

    A profile needs hundreds of these, each a few steps long, where SciPy's optimisers would spend
    most of their time on setting up and on digits that do not matter.
    """
    mean, slopes = _linearised(log_mean, at)
    deviance, damping, identity = _deviance(counts, mean, dispersion), 1e-2, np.eye(len(at))
    for _ in range(steps):
        if held is not None:
            slopes[held] = 0
        weighted = slopes / (1 + dispersion * mean)
        score, information = weighted @ (counts - mean), (weighted * mean) @ slopes.T
        step = np.linalg.solve(information + (damping + 1e-14 * information) * identity, score)
        if step @ score < 1e-5 * min(deviance / len(counts), 1) + 1e-12:
            break
        step /= max(np.abs(step).max() / 2, 1)
        tried = _linearised(log_mean, at + step)
        if (found := _deviance(counts, tried[0], dispersion)) < deviance:
            at, (mean, slopes), deviance = at + step, tried, found
            damping = max(damping / 5, 1e-4)
        else:
            damping = max(4 * damping, 0.1)
    return at, deviance


def _dispersion(counts: HostArray, mean: HostArray, freedom: int) -> float:
    """Newton's method on the reciprocal of Pearson's statistic, which is almost linear in k."""
    dispersion = 0.0
    for _ in range(50):
        terms = (counts - mean) ** 2 / (mean + dispersion * mean**2)
        if (pearson := terms.sum()) < 1.001 * freedom or dispersion > _MOST_DISPERSION:
            break
        dispersion += pearson * (pearson / freedom - 1) / (terms @ (mean / (1 + dispersion * mean)))
    return min(float(dispersion), _MOST_DISPERSION)
