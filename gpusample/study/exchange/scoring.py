"""Scoring another program's estimates beside a study's own."""

import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gpusample.backends import get_backend
from gpusample.errors import InputError, collected_warnings, warn
from gpusample.io.arrow import from_numpy, to_numpy
from gpusample.methods.calling import KEYS, own_limits
from gpusample.methods.records import NO_INTERVAL, OWN
from gpusample.options import Reading
from gpusample.study.exchange.estimates import Estimates, Key, read_estimates
from gpusample.study.exchange.rows import constant
from gpusample.study.exchange.samples import RESULTS, read_record
from gpusample.study.execution.encoding import encode
from gpusample.study.execution.runner import produce
from gpusample.study.results import Results, load_results
from gpusample.study.storage.blocks import LABELS, Block
from gpusample.study.storage.resume import Claim
from gpusample.study.storage.store import Store


def score(
    samples: str | Path,
    estimates: Any,
    out: str | Path | None,
    overwrite: bool,
    reading: Reading,
    finish: Callable[[Results, Path], None],
) -> Results:
    """`gpusample.score` without the report. It needs neither the study's files nor its plug-ins."""
    started, folder = time.perf_counter(), Path(samples).expanduser()
    if not read_record(folder).get("complete"):
        raise InputError(f"The samples in {folder} are unfinished. Run `gpusample samples` again.")
    base = load_results(folder / RESULTS)
    if out and Path(out).expanduser().resolve() == (folder / RESULTS).resolve():
        raise InputError(f"{out} is an input, and would be lost. Choose another folder.")
    with collected_warnings() as warned:
        found = read_estimates(estimates, base.study, reading)
        _check_scale(found)
    source = Store(folder / RESULTS, base.study, base.record["salt"])
    limited = {key[1:] for key, cell in found.cells.items() if not np.isnan(cell[1:-1]).all()}

    def fill(held: Claim) -> None:
        held.record |= {key: base.record[key] for key in ("backend", "hardware", "populations")}
        held.record["warnings"] = [*base.record.get("warnings", ()), *warned]
        held.begin()
        for name in base.study.scenarios:
            for block, rows in source.read_blocks(name, lambda block: block not in held.stored):
                keys = [key for key in found.cells if key.scenario == name]
                added = [_cell(found, key, key[1:] in limited, block, rows) for key in keys]
                merged = _beside_their_traits(block, pa.concat_tables([rows, *added]))
                held.store.write_block(block, encode(get_backend("numpy"), merged))

    code = base.record.get("code", {}) | {"scored estimates": _digest(found)}
    return produce(base.study, out, overwrite, code, fill, finish, started, base.record["files"])


def _check_scale(found: Estimates) -> None:
    for estimator in dict.fromkeys(
        k.estimator for k, cell in found.cells.items() if (cell[0] > 1).any()
    ):
        warn(
            f"{found.name}: {estimator} has estimates above 1. The truth is a share of the "
            "population, and not a percentage or a number of people."
        )


def _digest(found: Estimates) -> str:
    digest = hashlib.sha256()
    for key, cell in found.cells.items():
        digest.update(repr(key).encode())
        digest.update(cell.data)
    return digest.hexdigest()


def _labels(block: Block, rows: pa.Table) -> list[dict[str, str]]:
    return rows.select(LABELS).take(from_numpy(np.arange(0, len(rows), len(block)))).to_pylist()


def _cell(found: Estimates, key: Key, limited: bool, block: Block, rows: pa.Table) -> pa.Table:
    """The block's rows for one of the table's cells. The rest is that of the study's own cell."""
    scenario = found.study.scenarios[key.scenario]
    like = [(c["method"], c["trait"]) for c in _labels(block, rows)].index((key.method, key.trait))
    rows = rows.slice(like * len(block), len(block))
    population, replicate = (to_numpy(rows[name], np.int64) for name in ("population", "replicate"))
    values = np.array(found.cells[key][:-1, population * scenario.replicates + replicate])
    values[1:] = own_limits(values, scenario.confidence(key.method))
    values[:, ~np.isfinite(values[0])] = np.nan
    columns = dict(zip(rows.column_names, rows.columns, strict=True))
    columns |= dict(zip(KEYS, map(from_numpy, values), strict=True))
    columns["estimator"] = constant(key.estimator, len(rows))
    columns["interval"] = constant(OWN if limited else NO_INTERVAL, len(rows))
    return pa.Table.from_arrays(list(columns.values()), schema=rows.schema)


def _beside_their_traits(block: Block, rows: pa.Table) -> pa.Table:
    cells = [(labels["method"], labels["trait"]) for labels in _labels(block, rows)]
    order = sorted(range(len(cells)), key=lambda place: cells.index(cells[place]))
    return pa.concat_tables(rows.slice(place * len(block), len(block)) for place in order)
