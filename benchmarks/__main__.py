"""python -m benchmarks [SUITE ...] [--backend B] [--threads N] [--write FILE]"""

import argparse
import importlib
import math
import pkgutil
import re
from pathlib import Path

from benchmarks import suites
from benchmarks.measuring import Row
from gpusample.backends import get_backend
from gpusample.study.storage import provenance

MARKED = re.compile(r"(<!-- measured -->\n).*(<!-- /measured -->)", re.S)


def table_line(row: Row) -> str:
    target, met = "", True
    if row.at_least is not None:
        target, met = f"≥ {row.at_least:g} {row.unit}", row.value >= row.at_least
    if row.at_most is not None:
        target, met = f"≤ {row.at_most:g} {row.unit}", row.value <= row.at_most
    result = f"{float(f'{row.value:.3g}'):,g} {row.unit}" + ("" if met else " **missed**")
    cells = (
        row.work,
        row.ours,
        row.beside,
        "not measured" if math.isnan(row.value) else result,
        target,
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    names = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(names)}; default: all")
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--write", type=Path, help="a page whose measured table to replace")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(names):
        parser.error(f"there is no suite {unknown.pop()}")

    backend, machine = get_backend(options.backend, options.threads), provenance.hardware()
    lines = [
        f"Backend {backend.describe()} on {machine['processor']}, {machine['cores']} cores, "
        f"{machine['memory_gib']} GiB, {machine['system']}.",
        "",
        "| Work | gpusample | Beside | Result | Target |",
        "|---|---|---|---|---|",
    ]
    print(*lines, sep="\n")
    for name in options.suites or names:
        for row in importlib.import_module(f"benchmarks.suites.{name}").measure(backend):
            lines.append(table_line(row))
            print(lines[-1], flush=True)
    if options.write:
        page, table = options.write.read_text(encoding="utf-8"), "\n".join(lines)
        options.write.write_text(
            MARKED.sub(lambda m: f"{m[1]}{table}\n{m[2]}", page), encoding="utf-8"
        )


if __name__ == "__main__":
    main()
