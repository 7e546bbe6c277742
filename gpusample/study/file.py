"""Loading a study from a TOML file, a built-in name or a dictionary."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gpusample.errors import InputError, suggest
from gpusample.study import sweep
from gpusample.study.messages import explain
from gpusample.study.scenario import Scenario

FORMAT_VERSION = 1
BUILTIN = Path(__file__).parent / "builtin"

StudySource = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    name: str
    description: str
    scenarios: Mapping[str, Scenario]
    swept: Mapping[str, Mapping[str, sweep.Value]]  # for each scenario, its value on each axis

    def scenario(self, name: str | None = None) -> Scenario:
        """The named scenario; a study without a sweep needs no name."""
        if name is None and len(self.scenarios) == 1:
            return next(iter(self.scenarios.values()))
        if name is None or name not in self.scenarios:
            problem = "several scenarios: name one" if name is None else f"no scenario '{name}'"
            raise InputError(f"{self.name} has {problem}. {suggest(name or '', self.scenarios)}")
        return self.scenarios[name]


def builtin_names() -> list[str]:
    return sorted(file.stem for file in BUILTIN.glob("*.toml"))


def load_study(
    source: StudySource, *, seed: int | None = None, replicates: int | None = None
) -> Study:
    """Read a study and check every scenario. `seed` and `replicates` override the file's."""
    if isinstance(source, Mapping):
        name, folder, sections = "study", Path(), dict(source)
    else:
        path = _locate(source)
        name, folder, sections = path.name, path.parent, read_toml(path)
    overrides = {k: v for k, v in dict(seed=seed, replicates=replicates).items() if v is not None}
    try:
        return _resolve(name, folder, sections, overrides)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _resolve(name: str, folder: Path, sections: dict[str, Any], overrides: dict[str, int]) -> Study:
    if (version := sections.pop("format", 1)) != FORMAT_VERSION:
        raise InputError(
            f"format is {version!r}, and this gpusample reads format {FORMAT_VERSION}. Upgrade it."
        )
    description = str(sections.pop("description", "")).strip()
    valid = [*Scenario.model_fields, "sweep", "description", "format"]
    if unknown := [key for key in sections if key not in valid]:
        raise InputError(f"unknown key '{unknown[0]}'. {suggest(str(unknown[0]), valid)}")
    scenarios, swept = {}, {}
    for label, values, raw in sweep.expand(sections):
        if clash := sorted(overrides.keys() & values.keys()):
            raise InputError(f"'{clash[0]}' is swept, so it cannot be overridden. Leave one out.")
        try:
            scenarios[label] = Scenario.model_validate(raw | overrides, context={"folder": folder})
        except ValidationError as error:
            where = f" (in the scenario '{label}')" if values else ""
            raise InputError(explain(error, raw | overrides) + where) from None
        swept[label] = values
    return Study(name, description, scenarios, swept)


def _locate(source: str | Path) -> Path:
    if (path := Path(source)).is_file():
        return path
    if str(source) in builtin_names():
        return BUILTIN / f"{source}.toml"
    raise InputError(
        f"There is no study file '{source}', and no built-in study of that name "
        f"({', '.join(builtin_names())}). `gpusample init` writes one to start from."
    )


def read_toml(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    # Windows editors mark UTF-8 and UTF-16 with a byte-order mark.
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path.name}, line {line}: the text is not UTF-8. Save it as UTF-8."
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}. Correct that line.") from None
