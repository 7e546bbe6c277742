"""From stored replicates to the summary table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from gpusample.study.file import Study
from gpusample.study.measures import measure
from gpusample.study.store import Store

CELL = ("method", "trait", "estimator", "interval")
VALUES = ("truth", "estimate", "lower", "upper", "sample_size", "waves", "died_out")


def summarise(study: Study, store: Store) -> pa.Table:
    """A row for each scenario, trait, estimator and interval; null where undefined."""
    rows = [
        {"scenario": name, **study.swept[name], **cell}
        for name in study.scenarios
        for cell in _cells(store.read_scenario(name))
    ]
    return pa.table({c: pa.array([row[c] for row in rows], from_pandas=True) for c in rows[0]})


def _cells(replicates: pa.Table) -> Iterator[dict[str, Any]]:
    numbered = replicates.append_column("row", pa.array(np.arange(len(replicates))))
    groups = numbered.group_by(CELL, use_threads=False).aggregate([("row", "list"), ("row", "min")])
    groups = groups.sort_by("row_min")
    columns = {name: replicates[name].cast(pa.float64()).to_numpy() for name in VALUES}
    columns["population"] = replicates["population"].to_numpy()
    for labels, rows in zip(groups.select(CELL).to_pylist(), groups["row_list"], strict=True):
        index = rows.values.to_numpy()
        yield labels | measure({name: values[index] for name, values in columns.items()})
