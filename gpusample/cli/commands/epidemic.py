from pathlib import Path
from typing import Annotated, Any

import typer

from gpusample.cli.options import (
    BackendOption,
    DateOrderOption,
    DecimalOption,
    DeviceOption,
    EncodingOption,
    Format,
    FormatOption,
    MissingOption,
    ReportOption,
    SeedOption,
    SheetOption,
    ThreadsOption,
)
from gpusample.cli.output import emit, progress_bar
from gpusample.errors import InputError
from gpusample.io.export import check_destination

command = typer.Typer(
    help="Simulate an SI epidemic, or fit a series of cases.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

SHOWN = ("year", "infected_mean_field", "infected_mean", "infected_sd", "cumulative_mean_field")


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@command.command()
def simulate(
    birth: Annotated[float, _option("B", "Probability that a susceptible joins in a step.")],
    death: Annotated[float, _option("D", "Probability that somebody leaves in a step.")],
    transmission: Annotated[float, _option("L", "Probability that a mixed pair infects.")],
    population: Annotated[int, _option("N0", "People at the start.")],
    steps_per_year: Annotated[int, _option("N", "Steps in a year. One pair meets in each.")],
    years: Annotated[int, _option("T", "Years to simulate.")],
    runs: Annotated[int, _option("R", "Stochastic runs.")] = 1000,
    infected: Annotated[int, _option("X0", "Infected people at the start.")] = 1,
    keep_alive: Annotated[
        bool, typer.Option("--keep-alive", help="The last infected person never leaves.")
    ] = False,
    report: ReportOption = None,
    seed: SeedOption = 1,
    backend: BackendOption = "auto",
    threads: ThreadsOption = None,
    device: DeviceOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Run the SI model in a population that people join and leave."""
    from gpusample.epidemic.runs import simulate_epidemic

    if report:
        check_destination(report)
    with progress_bar("Years") as progress:
        result = simulate_epidemic(
            birth=birth,
            death=death,
            transmission=transmission,
            population=population,
            steps_per_year=steps_per_year,
            years=years,
            runs=runs,
            infected=infected,
            keep_alive=keep_alive,
            seed=seed or 0,
            backend=backend,
            threads=threads,
            device=device,
            progress=progress,
        )
    rows = result.years.to_pylist()
    readable = [
        {name: row[name] and round(row[name]) for name in SHOWN} | {"extinct": row["extinct"]}
        for row in rows
    ]
    emit(rows, form, readable)
    _write_report(result, report)


@command.command()
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="New cases by time and place.")],
    time: Annotated[str | None, _option("COL", "Dates, years or numbered periods.")] = None,
    cases: Annotated[str | None, _option("COL", "New cases in the period.")] = None,
    place: Annotated[str | None, _option("COL", "Where the cases were.")] = None,
    population: Annotated[str | None, _option("COL", "The place's population.")] = None,
    fix: Annotated[
        list[str] | None, _option("NAME=VALUE", "A known parameter of the SI model. Repeatable.")
    ] = None,
    early: Annotated[int, _option("K", "Periods of early growth.")] = 6,
    duration: Annotated[float, _option("D", "Years for which a case is infectious.")] = 10,
    min_population: Annotated[int, _option("N", "Smallest place in the scaling law.")] = 3000,
    fill_zeros: Annotated[
        bool, typer.Option("--fill-zeros", help="A period with no row had no cases.")
    ] = False,
    missing: MissingOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    report: ReportOption = None,
    seed: SeedOption = 1,
    form: FormatOption = Format.table,
) -> None:
    """Fit trends, the season and laws across places to a table of cases."""
    from gpusample.epidemic.fitting import fit_epidemic

    if report:
        check_destination(report, [file])
    result = fit_epidemic(
        file,
        time=time,
        cases=cases,
        place=place,
        population=population,
        fix=dict(map(_assignment, fix or ())),
        early=early,
        duration=duration,
        min_population=min_population,
        fill_zeros=fill_zeros,
        seed=seed or 0,
        missing=missing,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
    )
    emit(result.estimates.to_pylist(), form)
    _write_report(result, report)


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--fix {text} has no number. Write it like population=33000.") from None


def _write_report(result: object, path: Path | None) -> None:
    if path:
        from gpusample.report.api import write_report

        write_report(result, path.expanduser())
