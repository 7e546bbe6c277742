"""How often intervals hold the truth."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gpusample.report import style
from gpusample.report.blocks import Block, Chart, Note, Table, listed
from gpusample.report.study.digest import ZIP_LINES, Cell, Digest
from gpusample.report.study.rows import RowLayout, by_traits, key_marker

POOR = 0.05  # this far below the claimed coverage
MOST_ZIPS = 12


def _name(cell: Cell) -> str:
    return f"{cell.estimator}, {cell.interval}"


def _claim(digest: Digest) -> str:
    return listed([f"{100 * x:g}%" for x in sorted(set(map(digest.level, digest.intervals)))])


def _by_interval(cells: Sequence[Cell]) -> dict[str, list[Cell]]:
    """The cells of each estimator and interval, from the worst covered to the best."""
    found = defaultdict(list)
    for cell in cells:
        if math.isfinite(cell["coverage"]):
            found[_name(cell)].append(cell)
    return {name: sorted(own, key=lambda cell: cell["coverage"]) for name, own in found.items()}


def coverage_warning(digest: Digest) -> Note | None:
    poor = sorted(
        (
            cells[0]
            for cells in _by_interval(digest.intervals).values()
            if cells[0]["coverage"] + 2 * cells[0]["coverage_mcse"] < digest.level(cells[0]) - POOR
        ),
        key=lambda cell: cell["coverage"],
    )
    if not poor:
        return None
    named = [f"{cell['coverage']:.0%} for {cell.estimator} with {cell.interval}" for cell in poor]
    return Note(
        f"Some {_claim(digest)} intervals hold the truth far less often than they claim. At worst, "
        f"coverage is {listed(named, 5)}.",
        warning=True,
    )


def coverage_blocks(digest: Digest) -> list[Block]:
    groups = _by_interval(digest.intervals)
    if not groups:
        return []
    blocks: list[Block] = [_table(digest, groups)]
    if len(digest.scenarios) > 1:
        caption = "Coverage in each scenario, with its 95% Monte Carlo interval."
        blocks += by_traits("coverage", digest.traits, partial(_dots, digest), caption)
    zipped = [cell for cell in digest.intervals if cell.zipped is not None]
    caption = (
        "Zip plots. Each line is one survey's interval, ranked from those centred on the truth to "
        "those that miss it most. Honest intervals start to miss at the dashed line. Misses on one "
        "side show bias, and misses on both sides too narrow an interval."
    )
    ranked = list(_by_interval(zipped).values())
    if len(zipped) > max(MOST_ZIPS, len(ranked)):
        ends = (0, -1) if 2 * len(ranked) <= MOST_ZIPS else (0,)
        zipped = list(dict.fromkeys(cells[end] for cells in ranked for end in ends))[:24]
        which = "worst and best cases" if len(ends) > 1 else "worst cases"
        caption += f" These are the {which} of each estimator and interval."
    return [*blocks, Chart("zip", partial(_zips, digest, zipped), caption) if zipped else None]


def _table(digest: Digest, groups: dict[str, list[Cell]]) -> Table:
    points = f".{digest.decimals}f"
    if len(digest.scenarios) == 1:
        rows = [
            {
                "Trait": cell.trait,
                "Estimator": cell.estimator,
                "Interval": cell.interval,
                "Coverage": cell["coverage"],
                "± Monte Carlo error": cell["coverage_mcse"],
                "Mean width (points)": 100 * cell["mean_width"],
                "Interval score": 100 * cell["interval_score"],
            }
            for cell in digest.intervals
        ]
        formats = {
            "Coverage": ".1%",
            "± Monte Carlo error": ".1%",
            "Mean width (points)": points,
            "Interval score": points,
        }
        return Table(
            rows, f"How often {_claim(digest)} intervals hold the truth.", formats, groups=2
        )
    rows = [
        {
            "Estimator": cells[0].estimator,
            "Interval": cells[0].interval,
            "Lowest": cells[0]["coverage"],
            "Median": float(np.median([cell["coverage"] for cell in cells])),
            "Highest": cells[-1]["coverage"],
            "Median width (points)": 100 * float(np.median([c["mean_width"] for c in cells])),
            "Lowest for": f"{cells[0].trait}, in {digest.short[cells[0].scenario]}",
        }
        for cells in groups.values()
    ]
    formats = dict.fromkeys(("Lowest", "Median", "Highest"), ".1%")
    caption = f"How often {_claim(digest)} intervals hold the truth, over all scenarios and traits."
    return Table(rows, caption, formats | {"Median width (points)": points}, groups=1)


def _dots(digest: Digest, traits: Sequence[str]) -> Figure:
    names = digest.shown
    cells = [cell for cell in digest.intervals if cell.scenario in names]
    kinds = list(dict.fromkeys(cell.interval for cell in cells))
    marker = {kind: style.MARKERS[i % len(style.MARKERS)] for i, kind in enumerate(kinds)}
    layout = RowLayout(list(names.values()), list(dict.fromkeys(c.estimator for c in cells)))
    figure, panels = layout.panels(traits)
    for axes, trait in zip(panels, traits, strict=True):
        for own in _by_interval([cell for cell in cells if cell.trait == trait]).values():
            y = [layout.place(names[cell.scenario], cell.estimator) for cell in own]
            x, error = np.transpose([(cell["coverage"], cell["coverage_mcse"]) for cell in own])
            colour = digest.colours[own[0].estimator]
            axes.hlines(y, x - 1.96 * error, np.fmin(x + 1.96 * error, 1), colour, linewidth=0.8)
            axes.plot(x, y, marker[own[0].interval], color=colour, markersize=5, mew=0)
        for level in {digest.level(cell) for cell in cells}:
            style.reference_line(axes, x=level)
        style.percent(axes.xaxis)
        axes.set_xlabel("Coverage")
    estimators = {name: key_marker(digest.colours[name], "", "-") for name in layout.series}
    style.legend(figure, estimators | {k: key_marker(style.INK, m) for k, m in marker.items()})
    return figure


def _zips(digest: Digest, cells: Sequence[Cell]) -> Figure:
    columns = 3 if len(cells) in (3, 5, 6, 9) else 4
    figure, panels = style.panels(len(cells), columns=columns, height=2.6, sharey=True)
    rank, names = (np.arange(ZIP_LINES) + 0.5) / ZIP_LINES, digest.shown
    for place, (axes, cell) in enumerate(zip(panels, cells, strict=True)):
        assert cell.zipped is not None
        lower, upper = cell.zipped.T
        holds = (lower <= 0) & (upper >= 0)
        for chosen, colour in ((holds, style.SKY), (~holds, style.VERMILION)):
            # One path with gaps is far quicker to draw and to store than a line for each.
            x = np.column_stack([lower, upper, np.full(ZIP_LINES, np.nan)])[chosen].ravel()
            axes.plot(x, rank[chosen].repeat(3), color=colour, lw=0.75, solid_capstyle="butt")
        axes.axvline(0, color=style.INK, linewidth=0.9)
        style.reference_line(axes, y=digest.level(cell))
        where = f"{cell.trait}, {names[cell.scenario]}" if len(names) > 1 else cell.trait
        heading = f"{_name(cell)}: {cell['coverage']:.0%}"
        axes.set_title(
            f"{style.label(heading, 30)}\n{style.label(where, 30)}", loc="left", y=1, fontsize=8.5
        )
        axes.set_ylim(0, 1)
        axes.grid(False)
        style.points(axes.xaxis)
        style.percent(axes.yaxis)
        if place % columns == 0:
            axes.set_ylabel("Rank")
    figure.supxlabel("Interval minus the truth (points)", fontsize=9.5, color=style.INK)
    keys = {"holds the truth": style.SKY, "misses": style.VERMILION}
    style.legend(figure, {name: key_marker(colour, "", "-") for name, colour in keys.items()})
    return figure
