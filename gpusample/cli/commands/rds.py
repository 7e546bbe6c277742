import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from gpusample.cli import options
from gpusample.cli.flags import takes
from gpusample.cli.options import Format
from gpusample.cli.output import emit
from gpusample.errors import InputError
from gpusample.io.export import check_destination, write_table
from gpusample.options import Computing, Reading
from gpusample.rds.options import Answers, ChainColumns, RdsOptions

log = logging.getLogger(__name__)


class Shown(StrEnum):
    estimates = "estimates"
    groups = "groups"
    recruitments = "recruitments"
    convergence = "convergence"
    waves = "waves"


def command(
    *,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A row for each respondent, or an RDSAT file.")
    ],
    outcome: Annotated[list[str], takes("COL", "What to estimate. Repeatable.")],
    more: Annotated[list[str] | None, typer.Argument(metavar="", hidden=True)] = None,
    chain_columns: ChainColumns,
    answers: Answers,
    method: RdsOptions,
    table: Annotated[Shown, typer.Option(help="Which table to print.")] = Shown.estimates,
    report: options.ReportOption = None,
    show_ids: Annotated[
        bool, typer.Option("--show-ids", help="Put respondents' ids in the report.")
    ] = False,
    write_weights: Annotated[
        Path | None, takes("FILE", "Save each respondent's weights: .csv, .xlsx or .parquet.")
    ] = None,
    write_rdsat: Annotated[Path | None, takes("FILE", "Save the survey for RDSAT.")] = None,
    reading: Reading,
    seed: options.SeedOption = 1,
    computing: Computing,
    form: options.FormatOption = Format.table,
) -> None:
    """Estimate prevalences and means from a respondent-driven survey."""
    from gpusample.rds.analysis import analyse_rds

    outputs = [check_destination(p, [file]) for p in (report, write_weights, write_rdsat) if p]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("Two outputs have the same name. Give each a file of its own.")
    result = analyse_rds(
        file,
        [*outcome, *(more or ())],
        **chain_columns.keywords(),
        **answers.keywords(),
        **method.keywords(),
        **reading.keywords(),
        **computing.keywords(),
        show_ids=show_ids,
        seed=seed or 0,
    )
    if write_weights:
        write_table(result.weights, write_weights)
    if write_rdsat:
        result.write_rdsat(write_rdsat)
    if report:
        from gpusample.report.api import write_report

        write_report(result, report)
    if outputs:
        log.info("Wrote %s.", ", ".join(map(str, outputs)))

    rows = getattr(result, table.value).to_pylist()
    if not rows and table is not Shown.estimates:
        raise InputError(f"The {table} table needs categories. Cut an outcome with --cut.")
    emit(rows, form, [_subgroup_first(row) for row in rows])


def _subgroup_first(row: dict[str, Any]) -> dict[str, Any]:
    if "subgroup" not in row:
        return row
    return {"outcome": None, "subgroup": None} | row | {"subgroup": row["subgroup"] or "(all)"}
