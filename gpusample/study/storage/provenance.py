"""What a result was computed with."""

import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from gpusample.backends.cpu import usable_cores


def versions() -> dict[str, str]:
    packages = ("gpusample", "numpy", "scipy", "pyarrow")
    return {"python": platform.python_version()} | {p: metadata.version(p) for p in packages}


def hardware() -> dict[str, Any]:
    import psutil

    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
    }


def _processor() -> str:
    if (listing := Path("/proc/cpuinfo")).exists():
        for line in listing.read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
