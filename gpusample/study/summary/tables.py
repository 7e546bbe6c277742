"""From stored replicates to the summary, and to comparisons between scenarios."""

from collections.abc import Iterable, Iterator
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import pyarrow as pa

from gpusample.arrays import HostArray
from gpusample.io.arrow import table_of_rows
from gpusample.methods.records import NO_INTERVAL
from gpusample.study.storage.blocks import LABELS
from gpusample.study.storage.store import Store
from gpusample.study.summary.measures import MEASURES, measure
from gpusample.study.summary.spool import spooled
from gpusample.study.summary.streaming import Mean

# An axis of the sweep is a column too. One that sweeps `replicates` shows as that column.
_MEASURED = (*MEASURES, "mean_difference", "power")
RESERVED_COLUMNS = frozenset(
    {"scenario", "baseline", *LABELS, "truth", "true_difference", "pairs", "failed", "min", "max"}
    | {name + ending for name in _MEASURED for ending in ("", "_mcse")}
)


def summarise(store: Store) -> pa.Table:
    """A row for each scenario, trait, estimator and interval; null where undefined."""
    rows = []
    for name, swept in store.study.swept.items():
        scenario = store.study.scenarios[name]
        with spooled(store, name) as spool:
            for cell, labels in enumerate(spool.cells):
                estimand = scenario.estimand(labels["method"], labels["trait"], labels["estimator"])
                measures = measure(
                    partial(spool.windows, cell), estimand, scenario.confidence(labels["method"])
                )
                rows.append({"scenario": name, **swept, **labels, **measures})
    return table_of_rows(rows)


def compare(store: Store) -> pa.Table | None:
    """The power of two surveys to tell each scenario from its baseline, if [compare] asks."""
    rows = list(_comparisons(store))
    return table_of_rows(rows) if rows else None


def _comparisons(store: Store) -> Iterator[dict[str, Any]]:
    if (asked := store.study.compare) is None:
        return
    critical = NormalDist().inv_cdf(1 - asked.alpha / 2)
    baselines: dict[object, str] = {}
    for name, swept in store.study.swept.items():
        others = tuple(value for axis, value in swept.items() if axis != asked.axis)
        if (baseline := baselines.setdefault(others, name)) == name:
            continue
        with spooled(store, baseline) as before, spooled(store, name) as after:
            for cell, labels in enumerate(after.cells):
                if labels in before.cells and labels["interval"] != NO_INTERVAL:
                    rounds = before.windows(before.cells.index(labels)), after.windows(cell)
                    tested = _z_tests(*rounds, critical)
                    yield {"scenario": name, "baseline": baseline, **swept, **labels, **tested}


def _z_tests(
    before: Iterable[HostArray], after: Iterable[HostArray], critical: float
) -> dict[str, float]:
    """Scenarios share their random streams, so even replicates are paired with odd ones.

    A pair with an undefined estimate or standard error detects nothing.
    """
    truth, seen, rejects = Mean(), Mean(), Mean()
    for first, second in zip(before, after, strict=False):
        end = min(len(first), len(second)) // 2 * 2
        first, second = first[0:end:2], second[1:end:2]
        difference, population = second["estimate"] - first["estimate"], second["population"]
        truth.add(second["truth"] - first["truth"], population)
        seen.add(difference, population)
        rejects.add(np.abs(difference) > critical * np.hypot(first["se"], second["se"]), population)
    return {
        "pairs": rejects.count,
        "failed": rejects.count - seen.count,
        "true_difference": truth.value,
        "mean_difference": seen.value,
        "mean_difference_mcse": seen.error,
        "power": rejects.value,
        "power_mcse": rejects.error,
    }
