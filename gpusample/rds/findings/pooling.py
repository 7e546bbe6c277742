"""Estimates for all the sites of a round together."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpusample.arrays import HostArray
from gpusample.rds.files.survey import Place
from gpusample.rds.findings.cells import Cell, Contribution, Figures, Method
from gpusample.rds.findings.estimation import Estimation


def pooled(
    place: Place, subject: str, cells: Sequence[Cell], at: Mapping[Place, Estimation]
) -> Cell:
    """Each site counts by the number of people there whom the estimate is of.

    That is its population's size, times the estimated share in the subgroup or under the condition.
    """
    figures, sites = {}, {}
    for method in (m for m in cells[0].figures if all(m in cell.figures for cell in cells)):
        sizes = np.array([at[cell.place].size for cell in cells])
        shares = np.array([_share(cell, method, at[cell.place]) for cell in cells])
        own = Figures(*np.stack([cell.figures[method] for cell in cells], axis=1))
        figures[method], found = _combined(own, sizes, shares, cells[0].outcome.values)
        sites[method] = dict(zip((cell.place for cell in cells), found, strict=True))
    counts = np.sum([cell.counts for cell in cells], axis=0)
    return Cell(place, cells[0].outcome, cells[0].subgroup, subject, counts, figures, sites)


def _share(cell: Cell, method: Method, estimation: Estimation) -> tuple[float, float, float]:
    """The denominator's share of the site's population, its SE, and its interval's reach."""
    found = estimation.share_of(cell.outcome, cell.subgroup).get(method)
    if found is not None and found.estimate[1] > 0:
        return found.estimate[1], np.nan_to_num(found.se[1]), np.nan_to_num(found.reach[1])
    inside, placed = cell.subgroup.people(estimation.survey, cell.outcome)
    if (inside == placed).all():
        return 1, 0, 0
    weights = estimation.survey.weights(estimation.methods.weighting()[1], estimation.size)
    return weights[inside].sum() / weights[placed].sum(), 0, 0


def _combined(
    sites: Figures, sizes: HostArray, shares: HostArray, values: HostArray | None
) -> tuple[Figures, list[Contribution]]:
    """The sites are independent, so their errors add in squares. `sites` has a row for each.

    A site's interval has a reach h (half its width), and a lean a (from its estimate to its
    middle). With weights w, the pooled reach is H = √Σ (w h)², and the lean Σ w a (w h)² / H², as
    third moments add. One site keeps its own interval, and many give a symmetric one. The error of
    each estimated share s adds a term with the weight w (site's estimate − pooled estimate) / s.
    """
    share, share_se, share_reach = shares.T[:, :, None]
    weight = sizes[:, None] * share / (sizes @ share)
    first = sites.estimate[0]  # sites that agree then pool to the very same number
    estimate = first + (weight * (sites.estimate - first)).sum(axis=0)
    slope = weight * (sites.estimate - estimate) / share

    site_se = np.where(sites.bound > 0, np.nan_to_num(sites.se), sites.se)
    se = np.sqrt(((weight * site_se) ** 2 + (slope * share_se) ** 2).sum(axis=0))
    squares = (weight * sites.reach) ** 2
    total = (squares + (slope * share_reach) ** 2).sum(axis=0)
    lean = weight * ((sites.lower + sites.upper) / 2 - sites.estimate)
    middle = estimate + (lean * squares).sum(axis=0) / np.where(total > 0, total, 1)
    least, most = (0, 1) if values is None else (values[0], values[-1])
    lower, upper = (np.clip(middle + side * np.sqrt(total), least, most) for side in (-1, 1))
    spread = (weight * (sites.spread + (sites.estimate - estimate) ** 2)).sum(axis=0)
    lower, upper = np.minimum(lower, estimate), np.maximum(upper, estimate)  # but for rounding
    figures = Figures(estimate, se, lower, upper, spread, sites.bound.min(axis=0))
    parts = zip(weight[:, 0], share[:, 0], slope * share_reach, strict=True)
    return figures, list(map(Contribution._make, parts))
