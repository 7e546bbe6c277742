"""The mixed model on the recruitment forest, for all rows and cells at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import Case, Cases, Generator
from gpusample.backends.reference.inputs import rds_samples

_CELLS_AT_ONCE = 2_000_000  # rows × people × cells


def _parts(k: Arguments, rows: int) -> Iterator[tuple[slice, HostArray, HostArray]]:
    """Some rows, who is present in them, and the recruiters. Nobody recruited the absent."""
    capacity = k.recruiter.shape[1]
    step = max(1, _CELLS_AT_ONCE // (capacity * k.cells))
    for start in range(0, rows, step):
        sample = np.arange(start, min(start + step, rows)) % k.replicates
        present = np.arange(capacity) < k.size[sample, None]
        yield slice(start, start + step), present, np.where(present, k.recruiter[sample], -1)


def _from_the_last_wave(recruiter: HostArray) -> Iterator[tuple[Any, Any]]:
    """The places of each wave's recruits, and of their recruiters."""
    row, person = np.nonzero(recruiter >= 0)
    wave, above = (recruiter >= 0).astype(np.int64), recruiter.copy()
    while (inside := above >= 0).any():
        wave = wave + inside * np.take_along_axis(wave, above, axis=1)
        above = np.where(inside, np.take_along_axis(above, above, axis=1), -1)
    order = np.argsort(-wave[row, person], kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(wave[row, person][order])) + 1):
        yield (row[part], person[part]), (row[part], recruiter[row[part], person[part]])


def forest_likelihood(items: int, k: Arguments) -> None:
    nugget = 1 - k.clustered
    for rows, present, recruiter in _parts(k, len(k.answer)):
        known = present & ~np.isnan(k.answer[rows])
        least = np.where(known, k.answer[rows], np.inf).min(axis=1, keepdims=True)
        y = np.where(known, k.answer[rows] - least, 0)[..., None]
        n = known.sum(axis=1, keepdims=True)
        noise = k.clustered * (1 - (recruiter >= 0)[..., None] * k.persistence**2)
        p, a, b = known[..., None] / nugget, known[..., None] / nugget, y / nugget
        for recruits, above in _from_the_last_wave(recruiter):
            kept = k.persistence / (1 + noise[recruits] * p[recruits])
            for total, factor in ((p, k.persistence * kept), (a, kept), (b, kept)):
                np.add.at(total, above, factor * total[recruits])
        d = 1 + noise * p
        taken = noise / d
        s11 = n / nugget - (taken * a * a).sum(axis=1)
        s1y = y.sum(axis=1) / nugget - (taken * a * b).sum(axis=1)
        syy = (y * y).sum(axis=1) / nugget - (taken * b * b).sum(axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            variance = (syy - s1y**2 / s11) / (n - 1)
            log_det = np.log(d).sum(axis=1) + n * np.log(nugget)
            fit = -0.5 * (log_det + np.log(s11) + (n - 1) * np.log(variance))
        k.log_likelihood[rows] = np.where(y.any(axis=1), fit, 0)
        k.variance[rows] = np.where(y.any(axis=1), variance, 0)


def forest_variance(items: int, k: Arguments) -> None:
    for rows, present, recruiter in _parts(k, len(k.weight)):
        below = np.where(present, k.weight[rows], 0)[..., None].repeat(k.cells, axis=2)
        persistence = k.persistence[np.arange(len(k.weight))[rows] % k.replicates]
        for recruits, above in _from_the_last_wave(recruiter):
            np.add.at(below, above, persistence[recruits[0]] * below[recruits])
        noise = 1 - (recruiter >= 0)[..., None] * persistence[:, None] ** 2
        k.variance[rows] = (noise * below**2).sum(axis=1)


def _forests(rng: Generator) -> Iterator[tuple[int, dict[str, Any], HostArray]]:
    """Items, the arguments that both kernels take, and levels with some missing."""
    for samples, outcomes, levels, cells in ((1, 1, 1, 1), (33, 2, 2, 8), (5, 3, 9, 19)):
        drawn = rds_samples(rng, samples, 50, outcomes, levels)
        arguments = dict(
            replicates=samples,
            cells=cells,
            size=drawn["size"],
            recruiter=drawn["recruiter"],
            variance=np.zeros((samples * outcomes, cells)),
        )
        yield samples * outcomes * -(-cells // 8), arguments, drawn["level"]


def forest_likelihood_cases(rng: Generator) -> Cases:
    for items, arguments, level in _forests(rng):
        arguments |= dict(
            persistence=rng.random(arguments["cells"]),
            clustered=rng.uniform(0, 0.95, arguments["cells"]),
            answer=np.where(level < 0, np.nan, 1000 + 0.1 * level),
            folded=24 * 50,
            log_likelihood=np.zeros_like(arguments["variance"]),
        )
        yield Case(f"{arguments['cells']} cells", items, arguments, 1e-9)


def forest_variance_cases(rng: Generator) -> Cases:
    for items, arguments, level in _forests(rng):
        arguments |= dict(
            persistence=rng.random((arguments["replicates"], arguments["cells"])),
            weight=rng.normal(size=level.shape),
            folded=8 * 50,
        )
        yield Case(f"{arguments['cells']} cells", items, arguments, 1e-11)
