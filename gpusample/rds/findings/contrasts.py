"""Differences, ratios and odds ratios between subgroups, sites or rounds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.io.names import quoted
from gpusample.methods.intervals import normal_reach
from gpusample.rds.doubts import Doubts
from gpusample.rds.files.survey import Place, Survey
from gpusample.rds.findings.cells import Cell, Method, Methods, context
from gpusample.rds.findings.correlation import Correlation
from gpusample.rds.findings.estimation import Estimation

Estimate = tuple[float, float, float]  # and the lower and upper end of its interval

_ANGLES = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
_STRONGEST = 0.99  # correlation: with 1, a difference could have an interval of no width


def compare(
    one: Estimate, reference: Estimate, correlation: float, confidence: float
) -> tuple[dict[str, Estimate], float]:
    """Each measure with its interval, and the p-value of there being no difference.

    The two intervals span an ellipse, tilted by the correlation and stretched on each side of an
    estimate to that side's limit. A measure's interval is its range over the ellipse. For the
    difference of uncorrelated shares this is Newcombe's (1998) square-and-add interval, and for
    symmetric intervals it is d ± z SD(d). All the measures exclude no difference together, which is
    when the p-value is under 1 − confidence.
    """
    phase = math.acos(min(max(correlation, -_STRONGEST), _STRONGEST))
    a, b = (
        np.append(centre, centre + step * np.where(step > 0, upper - centre, centre - lower))
        for (centre, lower, upper), step in (
            (one, np.cos(_ANGLES)),
            (reference, np.cos(_ANGLES - phase)),
        )
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        measures = dict(difference=a - b, ratio=a / b, odds_ratio=a * (1 - b) / (b * (1 - a)))
    found = {
        name: (v[0], np.fmin.reduce(v[1:]), np.fmax.reduce(v[1:])) for name, v in measures.items()
    }
    difference, lower, upper = found["difference"]
    reach = difference - lower if difference > 0 else upper - difference
    if not reach > 0:
        return found, 1.0 if difference == 0 and reach == 0 else math.nan
    return found, math.erfc(normal_reach(confidence) * abs(difference) / reach / math.sqrt(2))


def families(
    survey: Survey, cells: Sequence[Cell]
) -> Iterator[tuple[dict[str, Any], dict[int, Cell]]]:
    """The cells that differ only in their level of --versus, and the columns that they share."""
    assert survey.versus is not None
    kind, found = str(survey.compared), {}
    for cell in cells:
        place, subgroup = cell.place, cell.subgroup
        if kind == "subgroup":
            level, subgroup = subgroup.versus, subgroup._replace(versus=None)
        else:
            label, place = getattr(place, kind), place._replace(**{kind: None})
            level = None if label is None else survey.versus.labels.index(label)
        if level is None:
            continue
        if (key := (cell.outcome.name, place, subgroup)) not in found:
            shared = {"subgroup": subgroup.label(survey)} if survey.by else {}
            shared |= context(survey, place, cell.outcome)
            if kind != "subgroup":
                del shared[kind]
            found[key] = (shared, dict[int, Cell]())
        found[key][1][level] = cell
    return iter(found.values())


def contrast_rows(
    survey: Survey,
    cells: Sequence[Cell],
    methods: Methods,
    at: Mapping[Place, Estimation],
    doubts: Doubts,
) -> Iterator[dict[str, Any]]:
    assert survey.versus is not None
    labels, pairs = survey.versus.labels, _Pairs(cells, at)
    for shared, members in families(survey, cells):
        reference = members.pop(survey.reference, None)
        for number, cell in sorted(members.items()):
            if reference is None:
                message = (
                    f"{cell.subject} is compared with nothing, because there is no estimate for "
                    f"{quoted(labels[survey.reference])} beside it."
                )
                doubts.add("no reference", cell.subject, message)
                continue
            if (method := cell.preferred(methods)) is None or method not in reference.figures:
                continue
            correlation = np.zeros(len(cell.counts))
            if survey.compared == "subgroup":
                correlation = pairs.correlation(cell, reference, method)
            elif cell.sites and _sites(cell, method) != _sites(reference, method):
                message = (
                    f"The pooled estimate of {cell.subject} is of other sites than that of "
                    f"{quoted(reference.place)}, so their difference is not only a change in time."
                )
                doubts.add("other sites", cell.subject, message)
            names = dict(group=labels[number], reference=labels[survey.reference])
            for row in _rows(cell, reference, method, correlation, methods.confidence, names):
                yield row | shared


def _sites(cell: Cell, method: Method) -> set[str | None]:
    return {place.site for place in cell.sites[method]}


def _rows(
    cell: Cell,
    reference: Cell,
    method: Method,
    correlation: HostArray,
    confidence: float,
    names: Mapping[str, str],
) -> Iterator[dict[str, Any]]:
    values, figures = cell.outcome.values, (cell.figures[method], reference.figures[method])
    for g, level in cell.levels():
        one, other = ((f.estimate[g], f.lower[g], f.upper[g]) for f in figures)
        measures, p_value = compare(one, other, correlation[g], confidence)
        if values is not None:
            del measures["odds_ratio"]
            if min(values[0], one[1], other[1]) < 0:
                del measures["ratio"]
        for measure, found in measures.items():
            finite = (float(each) if np.isfinite(each) else None for each in found)
            yield dict(
                outcome=cell.outcome.name,
                level=level,
                **names,
                measure=measure,
                **dict(zip(("estimate", "lower", "upper"), finite, strict=True)),
                p_value=p_value,
            )


class _Pairs:
    """The correlation of two subgroups' estimates, at one site or pooled."""

    def __init__(self, cells: Sequence[Cell], at: Mapping[Place, Estimation]) -> None:
        self._cells = {(c.outcome.name, c.place, c.subgroup): c for c in cells}
        self._within = {place: Correlation(estimation) for place, estimation in at.items()}
        self._known: dict[tuple[Cell, Cell], HostArray] = {}

    def correlation(self, one: Cell, other: Cell, method: Method) -> HostArray:
        if one.sites:
            return self._pooled(one, other, method)
        if (one, other) not in self._known:
            self._known[one, other] = self._within[one.place].between(one, other, method)
        return self._known[one, other]

    def _pooled(self, one: Cell, other: Cell, method: Method) -> HostArray:
        """Covariances add over the sites. At each, the subgroups' shares vary inversely."""
        covariance = np.zeros(len(one.counts))
        for place in (place for place in one.sites[method] if place in other.sites[method]):
            a, b = (self._cells[c.outcome.name, place, c.subgroup] for c in (one, other))
            x, y = one.sites[method][place], other.sites[method][place]
            reaches = x.weight * a.figures[method].reach * y.weight * b.figures[method].reach
            odds = x.share * y.share / max((1 - x.share) * (1 - y.share), 1e-300)
            covariance += self.correlation(a, b, method) * reaches
            covariance -= min(math.sqrt(odds), 1) * x.sway * y.sway
        scale = one.figures[method].reach * other.figures[method].reach
        return np.nan_to_num(covariance / np.where(scale > 0, scale, np.inf))
