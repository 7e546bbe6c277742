import logging
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gpusample.cli.options import (
    BackendOption,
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
from gpusample.cli.output import emit, print_table
from gpusample.errors import InputError

if TYPE_CHECKING:
    from gpusample.nsum.result import NsumAnalysis

log = logging.getLogger(__name__)

Text = str | None
Texts = list[str] | None
Whole = int | None


class Shown(StrEnum):
    estimates = "estimates"
    totals = "totals"
    validation = "validation"
    rmse = "rmse"
    diagnostics = "diagnostics"


NEEDS = {
    Shown.estimates: "--hidden",
    Shown.totals: "--hidden, and --by with each area's own sizes",
    Shown.diagnostics: "--hidden, and gibbs or one of Maltiel's models",
}


def _takes(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning, show_default=False)


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A row for each respondent.")],
    known: Annotated[Path, _takes("FILE", "A known group's column name and its size in each row.")],
    more_hidden: Annotated[Texts, typer.Argument(hidden=True, metavar="")] = None,
    population_size: Annotated[
        Text, _takes("N", "The whole population; with --by, a file with each area's.")
    ] = None,
    hidden: Annotated[Texts, _takes("COL...", "The groups whose sizes are wanted.")] = None,
    estimator: Annotated[
        Texts,
        _takes(
            "NAME",
            "mle (default), pimle, mos, two_stage, gibbs, random_degree, barrier, transmission, "
            "combined, direct, direct_bayes, known_degree or known_degree_bayes. The ending "
            "_plain, _weighted or _poststratified uses only that part of the design. Repeatable.",
        ),
    ] = None,
    interval: Annotated[
        Texts, _takes("NAME", "wald, bootstrap, calibrated, hdi, equal_tailed or none. Repeatable.")
    ] = None,
    confidence: Annotated[float, _takes("P", "The level of the intervals. Default: 0.95.")] = 0.95,
    self_validate: Annotated[
        bool, typer.Option("--self-validate", help="Estimate each known group from the others.")
    ] = False,
    weight: Annotated[Text, _takes("COL", "Survey weights.")] = None,
    cluster: Annotated[Text, _takes("COL", "Primary sampling units.")] = None,
    design_strata: Annotated[Text, _takes("COL", "The strata of the sampling design.")] = None,
    poststratify: Annotated[Texts, _takes("COL", "Post-strata. Repeat to cross columns.")] = None,
    strata_sizes: Annotated[Path | None, _takes("FILE", "Each post-stratum's size.")] = None,
    by: Annotated[Text, _takes("COL", "Analyse each area on its own.")] = None,
    denominator: Annotated[
        Text, _takes("N", "Add rates per 1,000 of so many people; with --by, a file.")
    ] = None,
    top_code: Annotated[Whole, _takes("K", "Cut answers about known groups down to K.")] = None,
    top_code_hidden: Annotated[Whole, _takes("K", "The same for hidden groups.")] = None,
    degree_ratio: Annotated[
        Texts, _takes("[COL=]R", "Members' mean degree over everyone's. Repeatable.")
    ] = None,
    transmission_rate: Annotated[
        Texts, _takes("[COL=]P", "The share of members' contacts who know. Repeatable.")
    ] = None,
    degree: Annotated[Text, _takes("COL", "True degrees, for known_degree.")] = None,
    member: Annotated[
        Texts, _takes("COL", "Own membership, for direct: one for each hidden group.")
    ] = None,
    resamples: Annotated[int, _takes("B", "Of the bootstrap. Default: 2000.")] = 2000,
    degree_prior: Annotated[
        str, _takes("vague|dunbar|SHAPE,RATE", "For gibbs and two_stage. Default: vague.")
    ] = "vague",
    share_prior: Annotated[str, _takes("A,B", "A Beta for the share. Default: 1,1.")] = "1,1",
    stratum_prior: Annotated[
        str, _takes("shared|independent", "For gibbs with post-strata. Default: shared.")
    ] = "shared",
    transmission_prior: Annotated[
        Text, _takes("A,B", "A Beta for the transmission rate, for transmission and combined.")
    ] = None,
    truncate: Annotated[
        bool, typer.Option("--truncate", help="For gibbs: no degree below the largest answer.")
    ] = False,
    chains: Annotated[Whole, _takes("N", "Markov chains.")] = None,
    draws: Annotated[Whole, _takes("N", "Draws that each chain keeps.")] = None,
    warmup: Annotated[Whole, _takes("N", "Draws that each chain discards first.")] = None,
    write_degrees: Annotated[Path | None, _takes("FILE", "Write each respondent's degree.")] = None,
    id: Annotated[Text, _takes("COL", "Respondents' ids, to put beside their degrees.")] = None,
    table: Annotated[Shown | None, typer.Option(help="Print this table alone.")] = None,
    report: ReportOption = None,
    missing: MissingOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    seed: SeedOption = None,
    backend: BackendOption = "auto",
    threads: ThreadsOption = None,
    device: DeviceOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Estimate the sizes of hidden groups from a network scale-up survey."""
    from gpusample.io.export import check_destination, write_table
    from gpusample.nsum.analysis import analyse_nsum

    if more_hidden and not hidden:
        raise InputError(f"'{more_hidden[0]}' follows no option. Did you mean --hidden before it?")
    inputs = [file, known, population_size, strata_sizes, denominator]
    report = report and check_destination(report, inputs)
    write_degrees = write_degrees and check_destination(write_degrees, inputs)
    if report and write_degrees and report.resolve() == write_degrees.resolve():
        raise InputError(f"--report and --write-degrees are both {report}. Rename one.")
    result = analyse_nsum(
        file,
        known,
        population_size,
        [*(hidden or ()), *(more_hidden or ())],
        estimators=estimator or "mle",
        intervals=interval or None,
        confidence=confidence,
        self_validate=self_validate or table in (Shown.validation, Shown.rmse),
        weight=weight,
        cluster=cluster,
        design_strata=design_strata,
        poststratify=poststratify or (),
        strata_sizes=strata_sizes,
        by=by,
        denominator=denominator,
        degree=degree,
        member=member or (),
        id=id,
        top_code=top_code,
        top_code_hidden=top_code_hidden,
        degree_ratio=_by_group("--degree-ratio", degree_ratio),
        transmission_rate=_by_group("--transmission-rate", transmission_rate),
        resamples=resamples,
        degree_prior=_pair("--degree-prior", degree_prior) if "," in degree_prior else degree_prior,
        share_prior=_pair("--share-prior", share_prior),
        stratum_prior=stratum_prior,
        transmission_prior=_pair("--transmission-prior", transmission_prior)
        if transmission_prior
        else None,
        truncate=truncate,
        chains=chains,
        draws=draws,
        warmup=warmup,
        missing=missing,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        seed=1 if seed is None else seed,
        backend=backend,
        threads=threads,
        device=device,
    )
    if write_degrees:
        write_table(result.degrees, write_degrees)
        log.info("Degrees are in %s.", write_degrees)
    if report:
        from gpusample.report.api import write_report

        log.info("The report is in %s.", write_report(result, report))
    _show(result, table, form)


def _number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag}: '{text}' is not a number. Write it like 0.75.") from None


def _pair(flag: str, text: str) -> list[float]:
    return [_number(flag, part) for part in text.split(",")]


def _by_group(flag: str, entries: Texts) -> dict[str, float]:
    from gpusample.nsum.method import EVERY_GROUP

    parts = (entry.rpartition("=") for entry in entries or ())
    return {name or EVERY_GROUP: _number(flag, value) for name, _, value in parts}


def _readable(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Whole people, small figures to three digits, and no more columns than a terminal holds."""

    def shown(name: str, value: Any) -> Any:
        if value is not None and name in ("size", "se", "lower", "upper", "known_size", "ess"):
            return round(value)
        if value is not None and name in ("rmse", "mean", "sd", "mcse"):
            return f"{value:#.3g}"
        return value

    crowded = rows and {"rate", "known_size"} & rows[0].keys()
    left_out = ("n", "prevalence") if crowded else ("n",)
    return [{k: shown(k, v) for k, v in row.items() if k not in left_out} for row in rows]


def _rows(table: Any) -> list[dict[str, Any]]:
    return [] if table is None else table.to_pylist()


def _show(result: "NsumAnalysis", alone: Shown | None, form: Format) -> None:
    validated = result.validation is not None
    main = alone or (Shown.validation if validated else Shown.estimates)
    if not (rows := _rows(getattr(result, main))):
        raise InputError(f"The {main} table needs {NEEDS[main]}.")
    emit(rows, form, _readable(rows))
    if alone:
        return
    errors = [row for row in _rows(result.rmse) if row.get("area") is None]
    if form is Format.table:
        further = {
            "Error of the known groups' shares": errors,
            "Hidden groups": _rows(result.estimates) if validated else [],
            "All areas together": _rows(result.totals),
            "Markov chains": _worst_chains(_rows(result.diagnostics)),
        }
        for title, table in further.items():
            if table:
                print()
                print_table(_readable(table), title)
    else:
        for row in _readable(errors):
            told = "{estimator}: RMSE {rmse}; {covered} of {groups} {interval} intervals cover."
            log.info("%s", told.format_map(row))
    if result.explanation:
        log.info("\n%s", textwrap.fill(result.explanation, 88))


def _worst_chains(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    shares: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        if row["parameter"] == "share":
            shares.setdefault(row["estimator"], []).append(row)
    return [
        {
            "estimator": name,
            "largest_r_hat": max(row["r_hat"] for row in each),
            "least_ess": round(min(row["ess"] for row in each)),
        }
        for name, each in shares.items()
    ]
