"""The public interface as flat lists of names, so that a release's lists can be compared with today's."""

import dataclasses
import inspect
import json

import typer
from support import ROOT

import gridverdict
from gridverdict.cli.main import app


def current_interface():
    return {
        "python": sorted(python_names()),
        "command_line": sorted(command_line_options()),
        "config": sorted(set(schema_keys(ROOT / "config/config.schema.json", with_defaults=True))),
        "summary": sorted(set(schema_keys(ROOT / "docs/summary.schema.json"))),
    }


def python_names():
    for name in gridverdict.__all__:
        yield name
        member = getattr(gridverdict, name)
        if dataclasses.is_dataclass(member):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(member))
            yield from (f"{name}.{key}" for key in vars(member) if not key.startswith("_"))
        elif inspect.isfunction(member):
            for place, parameter in enumerate(inspect.signature(member).parameters.values()):
                where = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else place
                default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
                yield f"{name}({where}: {parameter.name}{default})"


def command_line_options():
    for name, command in typer.main.get_command(app).commands.items():
        yield name
        for parameter in command.params:
            yield from (f"{name} {option}" for option in parameter.opts if option.startswith("-"))
            yield from (f"{name} {option}" for option in parameter.secondary_opts)


def schema_keys(path, with_defaults=False):
    """Each key by its place, such as `solver[openfoam].case`, and each word that it may hold."""
    schema = json.loads(path.read_text())

    def walk(node, place):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            yield from walk(schema["$defs"][node["$ref"].rpartition("/")[2]], place)
        for choice in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from walk(choice, place)
        yield from (f"{place}: {word}" for word in node.get("enum", ()))
        for items in (node.get("items"), node.get("additionalProperties")):
            yield from walk(items, f"{place}.*")
        for items in node.get("patternProperties", {}).values():
            yield from walk(items, f"{place}.*")
        properties = node.get("properties", {})
        if kind := properties.get("kind", {}).get("const"):
            place = f"{place}[{kind}]"
        for key, entry in properties.items():
            inner = f"{place}.{key}".lstrip(".")
            yield inner
            if with_defaults and isinstance(entry.get("default"), str | int | float):
                yield f"{inner} = {entry['default']}"
            yield from walk(entry, inner)

    return walk(schema, "")
