import logging
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from gpusample.cli.options import (
    BackendOption,
    DeviceOption,
    Format,
    FormatOption,
    SeedOption,
    StudyArgument,
    ThreadsOption,
)
from gpusample.cli.output import emit, progress_bar

log = logging.getLogger(__name__)

SHOWN = ("truth", "mean", "bias", "bias_mcse", "sd", "rmse", "coverage", "failed")


def command(
    study: StudyArgument,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the results here.")] = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="R", help="Surveys of each population.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the results that DIR holds.")
    ] = False,
    seed: SeedOption = None,
    backend: BackendOption = "auto",
    threads: ThreadsOption = None,
    device: DeviceOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Run a simulation study, and report bias, error and coverage."""
    from gpusample.study.runner import run

    with progress_bar("Surveys") as progress:
        results = run(
            study,
            out,
            replicates=replicates,
            seed=seed,
            backend=backend,
            threads=threads,
            device=device,
            overwrite=overwrite,
            progress=progress,
        )
    if form is Format.table and results.study.description:
        log.info("\n%s\n", textwrap.fill(results.study.description, 88))
    rows = results.summary.to_pylist()
    emit(rows, form, _readable(rows))
    kept = f"Results are in {out}." if out else "Pass --out DIR to keep the results."
    log.info("Done in %.1f s. %s", results.record["timings"]["total"], kept)


def _readable(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    varying = [c for c in ("scenario", "method") if len({row[c] for row in rows}) > 1]
    interval = ["interval"] if any(row["interval"] != "none" for row in rows) else []
    columns = [*varying, "trait", "estimator", *interval, *SHOWN]
    return [{column: row[column] for column in columns} for row in rows]
