"""A digest of what a user's function will do, so that a run never resumes across a change to it.

It covers the function's code, and all that the code names: its defaults, the variables that it
closes over or finds in its module, and the user's other functions, classes and modules. Installed
libraries count by their names alone. Files that the function reads are beyond its reach.
"""

import functools
import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_PLAIN = (str, bytes, int, float, complex, bool, type(None), range, Path)


@functools.cache
def _library_folders() -> tuple[str, ...]:
    installed = (path for path in sys.path if Path(path).name.endswith("-packages"))
    own = str(Path(__file__).parents[1])
    return (sysconfig.get_path("stdlib"), *site.getsitepackages(), *installed, own)


def is_library(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return file is None or any(Path(file).is_relative_to(f) for f in _library_folders())


def fingerprint(function: Any, scratch: Iterable[Any] = ()) -> str:
    digest, seen = hashlib.sha256(), {id(each): each for each in scratch}
    for value in reached(function, seen):
        digest.update(f"{type(value).__name__} {_content(value)!r};".encode())
    return digest.hexdigest()


def empty_containers(function: Any) -> list[Any]:
    return [v for v in reached(function, {}) if isinstance(v, list | dict | set) and not v]


def reached(function: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """The function, and every value that it leads to, in an order that only they decide."""
    home = getattr(function, "__module__", None)
    waiting = [function]
    while waiting:
        value = waiting.pop()
        if isinstance(value, _PLAIN):
            yield value
        elif id(value) not in seen:
            if not isinstance(value, tuple | frozenset):  # which Python may or may not share
                seen[id(value)] = value
            yield value
            waiting += _parts(value, home)


def _is_users(value: Any, home: str | None) -> bool:
    name = getattr(value, "__module__", None)
    return name == home or not is_library(sys.modules.get(name or ""))


def _parts(value: Any, home: str | None) -> list[Any]:
    if isinstance(value, CodeType):
        return list(value.co_consts)
    if isinstance(value, FunctionType) and _is_users(value, home):
        cells = [cell.cell_contents for cell in value.__closure__ or () if _is_filled(cell)]
        named = [value.__globals__[n] for n in _names(value.__code__) if n in value.__globals__]
        defaults = tuple(sorted((value.__kwdefaults__ or {}).items()))
        return [value.__code__, value.__defaults__, defaults, *cells, *named]
    if isinstance(value, functools.partial):
        return [value.func, value.args, tuple(value.keywords.items())]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, ModuleType):
        return [] if is_library(value) else _members(value)
    if isinstance(value, type):
        return [*_members(value), *value.__bases__] if _is_users(value, home) else []
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if wrapped := [getattr(value, n) for n in ("__wrapped__", "fget") if hasattr(type(value), n)]:
        return wrapped
    own = getattr(value, "__dict__", {})
    if _is_users(type(value), home):
        return [type(value), tuple(own.items())]
    return [own["__wrapped__"]] if "__wrapped__" in own else []  # a cache, or a compiler


def _members(holder: Any) -> list[Any]:
    items = vars(holder).items()
    return [(n, v) for n, v in items if not n.startswith("__") or isinstance(v, FunctionType)]


def _is_filled(cell: Any) -> bool:
    try:
        return cell.cell_contents is not cell
    except ValueError:
        return False


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _content(value: Any) -> Any:
    """What a value holds besides its parts."""
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames
    if isinstance(value, list | tuple | set | frozenset | Mapping):
        return len(value)
    if isinstance(value, ModuleType | type) or callable(value):
        return getattr(value, "__name__", None)
    if hasattr(value, "__array__") and (numpy := sys.modules.get("numpy")):
        array = numpy.asarray(value.get() if hasattr(value, "__cuda_array_interface__") else value)
        data = repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes()
        return array.shape, hashlib.sha256(data).hexdigest()
    return None
