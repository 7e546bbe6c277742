"""The tables of a study's report."""

from dataclasses import replace
from typing import Any

from gpusample.methods.estimands import SHARE
from gpusample.methods.records import NO_INTERVAL
from gpusample.report.blocks import Block, Details, Note, Table
from gpusample.report.study.digest import Cell, Digest
from gpusample.report.study.verdict import Verdict

MOST_ROWS = 2_000


def folded(title: str, table: Table, most_open: int = 24) -> Block:
    """A long table starts closed, and a very long one is cut short."""
    if (count := len(table.rows)) > MOST_ROWS:
        cut = f"{table.caption} These are the first {MOST_ROWS:,} of {count:,} rows."
        table = replace(table, rows=table.rows[:MOST_ROWS], caption=cut)
    if count == 0:
        return None
    return table if count <= most_open else Details(f"{title} ({count:,} rows)", [table])


def _grouped(rows: list[dict[str, Any]], caption: str, formats: dict[str, str]) -> Table:
    return Table(rows, caption, formats, groups=2 if rows and "Scenario" in rows[0] else 1)


def _with_error(digest: Digest, cell: Cell, measure: str, sign: str = "") -> str | None:
    if cell.row[measure] is None:
        return None
    error = cell.row[f"{measure}_mcse"]
    return digest.points(cell[measure], sign) + (f" ± {digest.points(error)}" if error else "")


def accuracy(digest: Digest, verdicts: dict[tuple[str, str], Verdict]) -> Block:
    rows: list[dict[str, Any]] = [
        digest.labels(cell)
        | {
            "Estimator": cell.estimator,
            "Truth": cell["truth"],
            "Mean": cell["mean"],
            "Bias": _with_error(digest, cell, "bias", "+"),
            "SD": 100 * cell["sd"],
            "RMSE": _with_error(digest, cell, "rmse"),
            "Design effect": cell["design_effect"],
        }
        for cell in digest.estimates
    ]
    percent = f".{digest.decimals}%"
    formats = dict(Truth=percent, Mean=percent, Bias="", SD=f".{digest.decimals}f", RMSE="")
    caption = (
        "Bias, standard deviation (SD) and root mean square error (RMSE) are in percentage points, "
        "± one Monte Carlo standard error. The design effect is the variance over that of a simple "
        "random sample. The smallest RMSE is in bold."
    )
    best = {verdict.best for verdict in verdicts.values() if verdict.tied or verdict.beaten}
    strong = {number for number, cell in enumerate(digest.estimates) if cell in best}
    table = _grouped(rows, caption, formats | {"Design effect": ".2f"})
    return folded("Bias and error of every estimator", replace(table, strong=strong))


def paired(digest: Digest) -> Block:
    rows = [
        digest.labels(cell)
        | {
            "Estimator": cell.estimator,
            "Against": other,
            "RMSE ratio": found["rmse_ratio"],
            "Difference in squared error": 1e4 * found["mse_difference"],
            "± Monte Carlo error": 1e4 * found["mse_difference_mcse"],
            "Surveys": found["pairs"],
        }
        for cell in digest.estimates
        for other, found in cell.paired.items()
    ]
    caption = (
        "Each pair of estimators on the same surveys, those in which both gave an estimate. A "
        "ratio below 1 and a negative difference favour the first. The difference is in squared "
        "percentage points, and is beyond chance if it is over twice its Monte Carlo error."
    )
    formats = {
        "RMSE ratio": ".3f",
        "Difference in squared error": "+.3g",
        "± Monte Carlo error": ".2g",
    }
    return folded("Paired comparisons", _grouped(rows, caption, formats), 0)


def by_network(digest: Digest) -> list[Block]:
    if (table := digest.results.by_network) is None:
        return []
    rows = [
        digest.labels(cell)
        | {
            "Network": cell.row["network"],
            "Estimator": cell.estimator,
            "Interval": None if cell.interval == NO_INTERVAL else cell.interval,
            "Truth": cell["truth"],
            "Bias": _with_error(digest, cell, "bias", "+"),
            "RMSE": _with_error(digest, cell, "rmse"),
            "Design effect": cell["design_effect"],
            "Coverage": cell["coverage"],
        }
        for cell in map(Cell, table.to_pylist())
        if digest.results.study.estimand(cell.row) is SHARE
    ]
    caption = "The other sections pool the networks. Bias and RMSE are in percentage points."
    formats = {"Truth": ".1%", "Bias": "", "RMSE": "", "Design effect": ".2f", "Coverage": ".1%"}
    return [folded("Each network", _grouped(rows, caption, formats))]


def rank_sums(digest: Digest) -> Block:
    rows: list[dict[str, Any]] = []
    for cell in digest.estimates:
        test = cell.against_first
        rows.append(
            digest.labels(cell)
            | {
                "Estimator": cell.estimator,
                "Median": cell["median"],
                "Least": cell["min"],
                "Most": cell["max"],
                "Range": 100 * (cell["max"] - cell["min"]),
                "W": test and test.statistic,
                "First is higher": test and test.share,
                "p": test and ("< 0.0001" if test.p < 1e-4 else f"{test.p:.4f}"),
            }
        )
    caption = "The median and the extremes of the estimates, and their range in percentage points."
    if any(cell.against_first for cell in digest.estimates):
        caption += (
            " W and p are Wilcoxon's rank-sum test of the trait's first estimator against each "
            "other one. “First is higher” is the share of all pairs of their estimates in which "
            "the first is the larger; 50% means no shift. The test treats the estimates as "
            "independent, although they come from the same surveys, and with thousands of surveys "
            "it detects shifts too small to matter."
        )
    formats = dict.fromkeys(("Median", "Least", "Most"), f".{digest.decimals}%")
    formats |= {"Range": f".{digest.decimals}f", "W": ",.0f", "First is higher": ".1%", "p": ""}
    return folded("Medians, ranges and rank-sum tests", _grouped(rows, caption, formats), 8)


def failure_warning(digest: Digest) -> Note | None:
    def where(cell: Cell) -> str:
        return f" in “{digest.short[cell.scenario]}”" if len(digest.scenarios) > 1 else ""

    sentences = []
    if died := [cell for cell in digest.cells if cell["died_out"] >= 0.05]:
        worst = max(died, key=lambda cell: cell["died_out"])
        sentences.append(
            f"Recruitment died out before its target in as many as {worst['died_out']:.0%} of "
            f"surveys{where(worst)}, leaving {worst['mean_sample_size']:,.0f} people on average."
        )
    if (worst := max(digest.cells, key=lambda cell: cell.failure_rate)).failure_rate >= 0.01:
        sentences.append(
            f"{worst.estimator} was undefined for {worst.trait} in {worst.failure_rate:.0%} of "
            f"surveys{where(worst)}. Bias and error count only the surveys that gave an estimate."
        )
    return Note(" ".join(sentences), warning=True) if sentences else None


def failures(digest: Digest) -> list[Block]:
    samples = {
        (cell.scenario, cell.row["method"]): {
            "Scenario": digest.short[cell.scenario] if len(digest.scenarios) > 1 else None,
            "Survey": cell.row["method"].upper(),
            "Mean sample size": cell["mean_sample_size"],
            "Mean waves": cell["mean_waves"],
            "Died out": cell["died_out"],
        }
        for cell in digest.cells
    }
    reached = Table(
        list(samples.values()),
        "The samples that were reached.",
        {"Mean sample size": ",.1f", "Mean waves": ".1f", "Died out": ".1%"},
    )
    rows = [
        digest.labels(cell)
        | {"Estimator": cell.estimator, "Undefined in": cell["failed"], "Share": cell.failure_rate}
        for cell in digest.estimates
        if cell["failed"]
    ]
    undefined = _grouped(rows, "Surveys that gave no estimate.", {"Share": ".2%"})
    return [
        folded("Samples", reached),
        folded("Undefined estimates", undefined) or "Every survey gave every estimate.",
    ]


def power(digest: Digest) -> list[Block]:
    comparisons, asked = digest.results.comparisons, digest.results.study.compare
    if comparisons is None or asked is None:
        return []
    rows = [
        {
            "Scenario": digest.short[cell.scenario],
            "Against": digest.short[cell.row["baseline"]],
            "Trait": cell.trait,
            "Estimator": cell.estimator,
            "Interval": cell.interval,
            "True difference": 100 * cell["true_difference"],
            "Mean difference": 100 * cell["mean_difference"],
            "Power": cell["power"],
            "±": cell["power_mcse"],
        }
        for cell in map(Cell, comparisons.to_pylist())
        if digest.results.study.estimand(cell.row) is SHARE
    ]
    formats = dict.fromkeys(("True difference", "Mean difference"), f"+.{digest.decimals}f")
    caption = (
        f"How often a z test at the {100 * asked.alpha:g}% level tells two surveys apart along "
        f"{asked.axis}, ± one Monte Carlo standard error. Differences are in percentage points. "
        "Where the true difference is zero, the power is the rate of false alarms."
    )
    return [
        folded("Power", Table(rows, caption, formats | {"Power": ".1%", "±": ".1%"}, groups=3), 48)
    ]
