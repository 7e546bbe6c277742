"""Everything that a program written against gpusample can lean on, as a flat dictionary.

A key names a command's flag, a function's keyword, a study's key, a result's member or a table's
columns. Its value is what must not change, such as the default. `65efba0/surface.json` holds the
first release's.
"""

import contextlib
import csv
import inspect
import io
import json
import tempfile
from enum import EnumType
from pathlib import Path
from typing import get_args

import typer.main

import gpusample
from gpusample.cli.app import build_app, main
from tests.released.streams import BY_CITY, CPU, EXAMPLES, KNOWN, NSUM_SURVEY, RDS_SURVEY, study

STORED_STUDY = Path(__file__).parents[1] / "study" / "format_1" / "study.toml"
MEMBERS = {  # as the manual lists them
    "run": "summary comparisons replicates to_cudf record",
    "rds": "estimates groups recruitments convergence waves weights warnings write_rdsat",
    "nsum": "estimates totals validation rmse degrees diagnostics warnings explanation to_arviz",
    "twin": "text study results resemblance cautions",
    "plan": "table curve answers cautions",
    "formula": "table curve answers cautions",
    "epidemic": "years infected settings",
    "fit": "estimates skipped",
    "population": "size degree traits prevalence attributes realised to_scipy to_networkx "
    "to_igraph to_cudf to_cugraph",
}


def plain(default):
    """As JSON has it. An empty list says no more than None does."""
    return None if default in ((), []) else json.loads(json.dumps(default, default=str))


def choices(option):
    kind = option.type_descriptor.annotation
    return [each.value for k in (kind, *get_args(kind)) if isinstance(k, EnumType) for each in k]


def flags(command=None, path="gpusample"):
    command = command or typer.main.get_command(build_app())
    for place, parameter in enumerate(command.params):
        traits = {
            "default": plain(parameter.default),
            "required": parameter.required,
            "repeatable": bool(parameter.multiple or parameter.nargs == -1),
            "switch": bool(getattr(parameter, "is_flag", False)),
        }
        if parameter.param_type_name == "option":
            for flag in parameter.opts:
                yield f"{path} {flag}", traits
                for choice in choices(parameter):
                    yield f"{path} {flag} {choice}", True
        elif not parameter.hidden:
            yield f"{path} argument {place}", traits
    for name, inner in getattr(command, "commands", {}).items():
        yield f"{path} {name}", True
        yield from flags(inner, f"{path} {name}")


def keywords(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is not parameter.VAR_KEYWORD:
            required = parameter.default is parameter.empty
            traits = {
                "required": required,
                "default": None if required else plain(parameter.default),
            }
            if parameter.kind is not parameter.KEYWORD_ONLY:
                traits["place"] = place
            yield f"{name}({parameter.name})", traits


def names():
    for name in gpusample.__all__:
        value = getattr(gpusample, name)
        yield name, True
        if inspect.isfunction(value):
            yield from keywords(name, value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield from ((f"{name} is a {base.__name__}", True) for base in value.__mro__[1:])


def study_keys(scenario):
    schema = type(scenario).model_json_schema()

    def walk(node, path, parents):
        if name := node.get("$ref", "").rpartition("/")[2]:
            if name not in parents:
                yield from walk(schema["$defs"][name], path, {*parents, name})
            return
        for choice in node.get("enum", ()):
            yield f"study {path} = {choice}", True
        for inner in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from walk(inner, path, parents)
        if isinstance(inner := node.get("additionalProperties"), dict):
            yield from walk(inner, f"{path}.*", parents)
        keys = node.get("properties", {})
        path += "".join(f"[{each['const']}]" for each in keys.values() if "const" in each)
        for key, inner in keys.items():
            place = f"{path}.{key}".lstrip(".")
            required = key in node.get("required", ())
            yield f"study {place}", {"required": required, "default": inner.get("default")}
            yield from walk(inner, place, parents)

    yield from walk(schema, "", set())


def results():
    small = study(rds={"sample_size": 50, "estimators": ["rds2"]})
    rates = dict(birth=0.02, death=0.01, transmission=0.4, population=200)
    return {
        "run": gpusample.run(STORED_STUDY, **CPU),
        "rds": gpusample.analyse_rds(
            RDS_SURVEY, "hiv", by="district", population_size=3000, resamples=20, **CPU
        ),
        "nsum": gpusample.analyse_nsum(
            NSUM_SURVEY,
            hidden="drug_users",
            estimators=["mle", "gibbs"],
            self_validate=True,
            denominator={"Northgate": 1e4, "Riverside": 1e4, "Southport": 1e4},
            id="id",
            draws=20,
            **BY_CITY,
            **CPU,
        ),
        "twin": gpusample.fit_rds_twin(RDS_SURVEY, "hiv", 3000, intervals=[], replicates=2, **CPU),
        "plan": gpusample.plan_by_simulation(small, rmse=0.06, replicates=100, **CPU),
        "formula": gpusample.plan_by_formula(0.2, se=0.03),
        "epidemic": gpusample.simulate_epidemic(**rates, steps_per_year=50, years=2, runs=5, **CPU),
        "fit": gpusample.fit_epidemic(EXAMPLES / "cases.csv"),
        "population": gpusample.build_population(small, **CPU),
    }


def members(found):
    for kind, result in found.items():
        for name in MEMBERS[kind].split():
            member = getattr(result, name)
            yield f"{kind}.{name}", getattr(member, "column_names", True)
            if inspect.ismethod(member):
                yield from keywords(f"{kind}.{name}", member)
        if kind != "population":
            yield f"{kind} figures", list(gpusample.figures(result))
    samples = gpusample.draw_rds_samples(study(rds={"sample_size": 9}), **CPU)
    yield "run.replicates()", found["run"].replicates().column_names
    yield "run.record keys", sorted(found["run"].record)
    yield "draw_rds_samples()", samples.column_names
    yield "population.realised()", list(found["population"].realised()[0])


def printed():
    commands = {
        "run": ["run", STORED_STUDY],
        "run --dry-run": ["run", STORED_STUDY, "--dry-run"],
        "network": ["network", STORED_STUDY],
        "info": ["info"],
        "rds": ["rds", RDS_SURVEY, "--outcome", "hiv", "--resamples", 20],
        "nsum": ["nsum", NSUM_SURVEY, "--known", KNOWN, "--population-size", 300_000],
        "plan": ["plan", "--prevalence", 0.2, "--se", 0.03],
    }
    commands["nsum"] += ["--hidden", "drug_users"]
    for name, words in commands.items():
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            main([*map(str, words), "--format", "csv"])
        yield f"columns of gpusample {name}", next(csv.reader(out.getvalue().splitlines()))
    with tempfile.TemporaryDirectory() as folder:
        gpusample.run(STORED_STUDY, folder, **CPU)
        yield "files of a run", sorted(path.name for path in Path(folder).glob("[!.]*"))


def surface():
    found = results()
    scenario = next(iter(found["run"].study.scenarios.values()))
    return dict([*flags(), *names(), *study_keys(scenario), *members(found), *printed()])
