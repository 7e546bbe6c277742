"""Which estimator did best, and whether Monte Carlo error could account for it."""

import math
from collections import Counter
from dataclasses import dataclass

from gpusample.report.blocks import Block, Bullets, Details, Table, listed
from gpusample.report.study.digest import Cell, Digest

# An estimator that gives up on the hard samples would otherwise win on the easy ones.
MOST_EXTRA_FAILURES = 0.05


@dataclass(frozen=True)
class Verdict:
    best: Cell
    tied: list[Cell]  # within Monte Carlo error of the best
    beaten: list[Cell]
    unranked: list[Cell]

    @property
    def by_default(self) -> bool:
        """Whether an estimator that is not ranked has the smaller error where it works."""
        return any(cell["rmse"] < self.best["rmse"] for cell in self.unranked)

    def __str__(self) -> str:
        return " ≈ ".join(cell.estimator for cell in [self.best, *self.tied])


def verdicts(digest: Digest) -> dict[tuple[str, str], Verdict]:
    """For each scenario and trait that has an estimate."""
    found = {}
    for (name, trait), cells in digest.contests.items():
        most = min(cell.failure_rate for cell in cells) + MOST_EXTRA_FAILURES
        ranked = [c for c in cells if c.failure_rate <= most and math.isfinite(c["rmse"])]
        if ranked:
            best, *rest = sorted(ranked, key=lambda cell: cell["rmse"])
            populations = digest.results.study.scenarios[name].populations
            beaten = [cell for cell in rest if _clearly_better(best, cell, populations)]
            tied = [cell for cell in rest if cell not in beaten]
            found[name, trait] = Verdict(best, tied, beaten, [c for c in cells if c not in ranked])
    return found


def _clearly_better(best: Cell, other: Cell, populations: int) -> bool:
    """A paired t test of two RMSEs at 5%: Var = a² + b² − 2ρab, for Monte Carlo errors a and b.

    Both estimators saw the same surveys, so ρ is often near 1. Where it was not measured it is
    taken as 0, which errs towards a tie.
    """
    from scipy.special import stdtrit

    a, b = best["rmse_mcse"], other["rmse_mcse"]
    variance = a * a + b * b - 2 * best.correlation.get(other.estimator, 0) * a * b
    units = populations if populations > 1 else best["replicates"]
    if units < 2 or math.isnan(variance):
        return False
    margin = stdtrit(units - 1, 0.975) * math.sqrt(max(variance, 0))
    return bool(other["rmse"] - best["rmse"] > margin + 1e-12)


def findings(digest: Digest, found: dict[tuple[str, str], Verdict]) -> list[Block]:
    if not found:
        return ["No estimator could be computed on any survey."]
    traits = list(dict.fromkeys(trait for _, trait in found))
    if len(digest.results.study.scenarios) == 1:
        return [Bullets([_sentences(digest, verdict) for verdict in found.values()])]
    if len(digest.colours) == 1:
        return [Bullets([_range(digest, trait) for trait in traits])]
    rows = [
        {"Scenario": digest.short[name]}
        | {f"Trait {t}": _entry(digest, found.get((name, t))) for t in digest.traits}
        for name in digest.scenarios
    ]
    caption = (
        "The estimator with the smallest root mean square error (RMSE), and that error in "
        "percentage points. ≈ joins those that Monte Carlo error cannot tell from it."
    )
    if any(verdict.by_default for verdict in found.values()):
        caption += " † Another has a smaller error, but fails too often to be ranked."
    table = Table(rows, caption)
    tallies = [_tally(digest, t, [v for key, v in found.items() if key[1] == t]) for t in traits]
    return [Bullets(tallies), table if len(rows) <= 16 else Details("Each scenario", [table])]


def _entry(digest: Digest, verdict: Verdict | None) -> str | None:
    if verdict is None:
        return None
    return f"{verdict} ({digest.points(verdict.best['rmse'])}){' †' * verdict.by_default}"


def _sentences(digest: Digest, verdict: Verdict) -> str:
    def scored(cells: list[Cell]) -> str:
        return listed([f"{cell.estimator} ({digest.points(cell['rmse'])})" for cell in cells])

    best = verdict.best
    rivals = [*verdict.tied, *verdict.beaten]
    text = (
        f"{best.trait}: {best.estimator} has {'the smallest' if rivals else 'a'} root mean square "
        f"error{',' if rivals else ' of'} {digest.points(best['rmse'])} percentage points."
    )
    if verdict.tied:
        text += f" Monte Carlo error cannot tell it from {scored(verdict.tied)}."
    if verdict.beaten:
        text += f" Its lead over {scored(verdict.beaten)} is beyond Monte Carlo error."
    for cell in verdict.unranked:
        text += f" {cell.estimator} failed in {cell.failure_rate:.0%} of surveys and is not ranked."
    for cell in [best, *rivals]:
        if abs(cell["bias"]) > cell["sd"] / 2 and abs(cell["bias"]) > 3 * cell["bias_mcse"]:
            side = "high" if cell["bias"] > 0 else "low"
            text += f" {cell.estimator} runs {digest.points(abs(cell['bias']))} points too {side}."
    return text


def _tally(digest: Digest, trait: str, own: list[Verdict]) -> str:
    contested = [verdict for verdict in own if not verdict.by_default]
    wins = Counter(verdict.best.estimator for verdict in contested if not verdict.tied)
    if list(wins.values()) == [len(own)]:
        text = f"{own[0].best.estimator} is best in every scenario, beyond Monte Carlo error"
    else:
        clear = listed([f"{name} is best in {count}" for name, count in wins.most_common()])
        ties, unranked = len(contested) - wins.total(), len(own) - len(contested)
        parts = {
            f"{clear}, beyond Monte Carlo error": wins.total(),
            f"in {ties} the best are too close to call": ties,
            f"in {unranked} the most accurate estimator fails too often to be ranked": unranked,
        }
        text = f"of {len(own)} scenarios, " + "; ".join(part for part, n in parts.items() if n)
    return f"{trait}: {text}. {_largest_bias(digest, trait)}"


def _range(digest: Digest, trait: str) -> str:
    errors = [c["rmse"] for c in digest.estimates if c.trait == trait and math.isfinite(c["rmse"])]
    return (
        f"{trait}: the root mean square error runs from {digest.points(min(errors))} to "
        f"{digest.points(max(errors))} percentage points. {_largest_bias(digest, trait)}"
    )


def _largest_bias(digest: Digest, trait: str) -> str:
    cells = [c for c in digest.estimates if c.trait == trait and math.isfinite(c["bias"])]
    worst = max(cells, key=lambda cell: abs(cell["bias"]))
    return (
        f"The largest bias is {digest.points(worst['bias'], '+')} points "
        f"({worst.estimator}, in “{digest.short[worst.scenario]}”)."
    )
