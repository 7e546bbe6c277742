import logging
from typing import Annotated

from gpusample.cli.flags import takes
from gpusample.cli.options import Format, FormatOption
from gpusample.cli.output import emit
from gpusample.errors import BackendError

log = logging.getLogger(__name__)


def command(
    threads: Annotated[int | None, takes("N", "CPU threads. Default: every core.")] = None,
    device: Annotated[int | None, takes("N", "Which GPU to use.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """Show which backends can run here."""
    from gpusample.backends import NAMES, get_backend
    from gpusample.study.storage import provenance

    rows = []
    for name in NAMES:
        try:
            usable, detail = (
                True,
                get_backend(name, threads, device if name == "cuda" else None).describe(),
            )
        except BackendError as error:
            usable, detail = False, str(error)
        rows.append({"backend": name, "usable": usable, "detail": detail})
    log.info(", ".join(f"{name} {version}" for name, version in provenance.versions().items()))
    emit(rows, form, [row | {"usable": "yes" if row["usable"] else "no"} for row in rows])
