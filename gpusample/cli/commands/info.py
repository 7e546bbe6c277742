import logging
from typing import Annotated

from gpusample.cli.flags import takes
from gpusample.cli.options import Format, FormatOption
from gpusample.cli.output import emit

log = logging.getLogger(__name__)


def command(
    threads: Annotated[int | None, takes("N", "CPU threads. Default: every core.")] = None,
    device: Annotated[int | None, takes("N", "Which GPU to use.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """Show which backends can run here."""
    from gpusample.study.machine_record import backend_rows
    from gpusample.study.storage import provenance

    rows = backend_rows(threads, device)
    log.info(", ".join(f"{name} {version}" for name, version in provenance.versions().items()))
    emit(rows, form, [row | {"usable": "yes" if row["usable"] else "no"} for row in rows])
