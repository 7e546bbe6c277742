"""The figures of a population's size."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gpusample.rds.files.survey import Survey
from gpusample.rds.size.sspse import SizePosterior
from gpusample.report import style

_PARTS = 10  # of the survey, in order of recruitment


def sizes(rows: Mapping[str, tuple[float, float, float]], prior: str) -> Figure:
    """A line for each estimate with its limits. One without an upper limit ends in an arrow."""
    figure, (axes,) = style.panels(height=0.5 + 0.4 * len(rows))
    edge = 1.08 * max(x for row in rows.values() for x in row if math.isfinite(x))
    for place, (name, (size, lower, upper)) in enumerate(rows.items()):
        colour = style.GREY if name == prior else style.BLUE
        axes.plot([lower, min(upper, edge)], [place, place], color=colour, linewidth=2)
        axes.plot(size, place, "o", color=colour)
        if math.isinf(upper):
            axes.plot(edge, place, ">", color=colour, clip_on=False)
    axes.set_yticks(range(len(rows)), [style.label(name) for name in rows])
    axes.set(xlim=(0, edge), ylim=(len(rows) - 0.5, -0.5), xlabel="People in the population")
    style.thousands(axes.xaxis)
    return figure


def prior_and_posterior(fitted: SizePosterior, confidence: float) -> Figure:
    figure, (axes,) = style.panels()
    prior, posterior = fitted.prior, fitted.posterior
    size, density = prior.size[0], posterior.density[0]
    lower, upper = posterior.interval(confidence)
    axes.plot(size, prior.density[0], color=style.GREY, linestyle="--", label="Prior")
    axes.plot(size, density, color=style.BLUE, linewidth=2, label="Posterior")
    shading: dict[str, Any] = dict(color=style.BLUE, alpha=0.15, linewidth=0)
    inside = (lower[0] <= size) & (size <= upper[0])
    axes.fill_between(size[inside], density[inside], **shading, label="Credible interval")
    last = max(each.quantile(max(0.98, (1 + confidence) / 2))[0] for each in (prior, posterior))
    axes.set(xlim=(0, last), ylim=(0, None), yticks=[])
    axes.set(xlabel="People in the population", ylabel="Probability density")
    style.thousands(axes.xaxis)
    style.legend(figure)
    return figure


def degrees_in_order(survey: Survey) -> Figure:
    """The mean degree, with its standard error, in parts of the survey that split no ties."""
    figure, (axes,) = style.panels(height=2.6)
    time, degree = survey.time[survey.counted], survey.degree[survey.counted]
    rising = np.sort(time)
    turn = (np.searchsorted(rising, time) + np.searchsorted(rising, time, side="right") + 1) / 2
    part = (turn - 1) * _PARTS // len(time)
    groups: Sequence[Any] = [part == each for each in np.unique(part)]
    axes.errorbar(
        [turn[group].mean() for group in groups],
        [degree[group].mean() for group in groups],
        [degree[group].std() / math.sqrt(max(group.sum() - 1, 1)) for group in groups],
        color=style.BLUE,
        marker="o",
    )
    style.reference_line(axes, y=float(degree.mean()))
    axes.set(xlim=(0, len(time)), ylim=(0, 1.15 * axes.get_ylim()[1]))
    axes.set(xlabel="Respondents, in order of recruitment", ylabel="Mean degree")
    return figure
