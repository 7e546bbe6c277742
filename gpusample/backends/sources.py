"""The kernels' source text."""

import hashlib
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel has the kernels inside the package, and a checkout beside it.
ROOT = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"


def read(name: str) -> str:
    return (ROOT / name).read_text(encoding="utf-8")


def cuda_source(module: str) -> str:
    """`module`.cu with its headers inlined, because CuPy's cache cannot see into an include."""
    seen: set[str] = set()

    def inline(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = read(name).replace("#pragma once\n", "")
        return re.sub(r'^#include "(.+)"$', lambda match: inline(match[1]), text, flags=re.M)

    return inline(f"{module}.cu")


def digest() -> str:
    """The fingerprint of the sources that CMakeLists.txt builds into the extension."""
    files = [*ROOT.rglob("*.h"), *ROOT.rglob("*.cu")]
    each = sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in files)
    return hashlib.sha256(";".join(each).encode()).hexdigest()
