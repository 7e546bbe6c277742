import logging

import typer

from gpusample.cli.options import Format, FormatOption
from gpusample.cli.output import emit, progress_bar
from gpusample.options import Computing

log = logging.getLogger(__name__)


def command(
    *,
    computing: Computing,
    form: FormatOption = Format.table,
) -> None:
    """Check a backend against NumPy and against theory. Exits with 1 on any mismatch."""
    from gpusample.backends import get_backend
    from gpusample.backends.validate import kernel_checks
    from gpusample.study.known_answers import study_check, theory_checks

    # The self-check would stop at the first fault, and this command is to show them all.
    engine = get_backend(**computing.keywords(), self_check=False)
    checks = list(theory_checks(engine))
    if engine.name == "numpy":
        log.info("The numpy backend is the mirror, so it is checked against theory alone.")
    else:
        checks = [*kernel_checks(engine), study_check(engine), *checks]
    rows = []
    with progress_bar("Checks") as progress:
        for check in checks:
            rows.append(check.row())
            progress(len(rows), len(checks))
    emit(rows, form, [row | {"passed": "yes" if row["passed"] else "NO"} for row in rows])
    if failed := [str(row["check"]) for row in rows if not row["passed"]]:
        log.warning(
            "%d of %d checks failed on %s: %s. Do not trust its results: use another backend, "
            "and report this table with the output of `gpusample info`.",
            *(len(failed), len(rows), engine.describe(), ", ".join(failed)),
        )
        raise typer.Exit(1)
    log.info("All %d checks passed on %s.", len(rows), engine.describe())
