"""Check every call that gpusample makes into cuDF and cuGraph against their real signatures.

It installs RAPIDS (about 5 GB) in a temporary environment and runs the RAPIDS tests there, where
the stand-ins bind each call to the real function before they answer it. No GPU is needed, and
nothing of RAPIDS is executed.
"""

import argparse
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TEST_TOOLS = ("pytest", "hypothesis", "networkx")
# It fails where RAPIDS is absent, in which case the tests would pass and have checked nothing.
REPORT = "import cudf, cugraph; print('cuDF', cudf.__version__, 'cuGraph', cugraph.__version__)"


def install(folder: Path, cuda: str) -> Path:
    venv.create(folder, with_pip=True, upgrade_deps=True)
    python = folder / "bin" / "python"
    wanted = [f"{ROOT}[rapids{cuda}]", *TEST_TOOLS]
    subprocess.run([python, "-m", "pip", "install", "--quiet", *wanted], check=True)
    return python


def check(python: Path) -> int:
    tests = [python, "-m", "pytest", "-q", "tests/population/test_rapids.py"]
    return subprocess.call([python, "-c", REPORT]) or subprocess.call(tests, cwd=ROOT)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cuda", choices=("12", "13"), default="13")
    parser.add_argument(
        "--python", type=Path, help=f"use this environment, with RAPIDS, {', '.join(TEST_TOOLS)}"
    )
    options = parser.parse_args()
    if options.python:
        return check(options.python.absolute())
    with tempfile.TemporaryDirectory(prefix="gpusample-rapids-") as folder:
        return check(install(Path(folder), options.cuda))


if __name__ == "__main__":
    sys.exit(main())
