import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from gpusample.cli import options, survey_options
from gpusample.cli.options import Format
from gpusample.cli.output import emit
from gpusample.errors import InputError
from gpusample.io.export import check_destination, write_table

log = logging.getLogger(__name__)


class Shown(StrEnum):
    estimates = "estimates"
    groups = "groups"
    recruitments = "recruitments"
    convergence = "convergence"
    waves = "waves"


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A row for each respondent, or an RDSAT file.")
    ],
    outcome: Annotated[list[str], _option("COL", "What to estimate. Repeatable.")],
    more: Annotated[list[str] | None, typer.Argument(metavar="", hidden=True)] = None,
    id: survey_options.IdOption = None,
    degree: survey_options.DegreeOption = None,
    recruiter: survey_options.RecruiterOption = None,
    coupon: survey_options.CouponOption = None,
    coupons: survey_options.CouponsOption = None,
    by: Annotated[str | None, _option("COL", "Also estimate within each subgroup.")] = None,
    numeric: Annotated[list[str] | None, _option("COL", "Take this outcome's mean.")] = None,
    categorical: Annotated[list[str] | None, _option("COL", "Take its numbers as labels.")] = None,
    cut: Annotated[
        list[str] | None, _option("COL=A,B", "Cut a number into classes that start at A and B.")
    ] = None,
    estimator: Annotated[
        list[str] | None, _option("naive|rds1|rds2|ss", "Repeatable. Default: all that apply.")
    ] = None,
    interval: Annotated[
        list[str] | None,
        _option("NAME", "tree (default), salganik, neighbourhood, wald or none. Repeatable."),
    ] = None,
    population_size: Annotated[float | None, _option("N", "What ss needs.")] = None,
    confidence: Annotated[float, _option("P", "The level of the intervals.")] = 0.95,
    resamples: Annotated[
        int | None, _option("B", "Default: 10,000, or 1,000 above 5,000 respondents.")
    ] = None,
    missing: options.MissingOption = None,
    missing_degree: survey_options.MissingDegreeOption = "median",
    drop_seeds: Annotated[
        bool, typer.Option("--drop-seeds", help="Count the seeds only as recruiters.")
    ] = False,
    table: Annotated[Shown, typer.Option(help="Which table to print.")] = Shown.estimates,
    report: options.ReportOption = None,
    show_ids: Annotated[
        bool, typer.Option("--show-ids", help="Put respondents' ids in the report.")
    ] = False,
    write_weights: Annotated[
        Path | None, _option("FILE", "Save each respondent's weights: .csv, .xlsx or .parquet.")
    ] = None,
    write_rdsat: Annotated[Path | None, _option("FILE", "Save the survey for RDSAT.")] = None,
    encoding: options.EncodingOption = None,
    sheet: options.SheetOption = None,
    decimal: options.DecimalOption = None,
    seed: options.SeedOption = 1,
    backend: options.BackendOption = "auto",
    threads: options.ThreadsOption = None,
    device: options.DeviceOption = None,
    form: options.FormatOption = Format.table,
) -> None:
    """Estimate prevalences and means from a respondent-driven survey."""
    from gpusample.rds.analysis import analyse_rds

    # `--outcome a b` reaches us as a stray argument, and so would `--coupons a b`.
    if more and (coupons or numeric or categorical or missing):
        raise InputError(f"It is not clear what '{more[0]}' is for. Repeat its flag before it.")
    outputs = [check_destination(p, [file]) for p in (report, write_weights, write_rdsat) if p]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("Two outputs have the same name. Give each a file of its own.")
    result = analyse_rds(
        file,
        [*outcome, *(more or ())],
        id=id,
        degree=degree,
        recruiter=recruiter,
        coupon=coupon,
        coupons=coupons,
        by=by,
        numeric=numeric,
        categorical=categorical,
        cuts=dict(map(_cut_points, cut or ())),
        estimators=estimator,
        intervals=interval or "tree",
        population_size=population_size,
        confidence=confidence,
        resamples=resamples,
        missing=missing,
        missing_degree=missing_degree,
        drop_seeds=drop_seeds,
        show_ids=show_ids,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        seed=seed or 0,
        backend=backend,
        threads=threads,
        device=device,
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


def _cut_points(text: str) -> tuple[str, list[float]]:
    column, _, points = text.rpartition("=")
    try:
        if column:
            return column, [float(point) for point in points.split(",")]
    except ValueError:
        pass
    raise InputError(f"--cut {text} is not a column and its cut points. Write it like age=25,35.")


def _subgroup_first(row: dict[str, Any]) -> dict[str, Any]:
    if "subgroup" not in row:
        return row
    return {"outcome": None, "subgroup": None} | row | {"subgroup": row["subgroup"] or "(all)"}
