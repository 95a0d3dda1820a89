"""All that a program can lean on: names, arguments, fields, flags and study keys.

``interface_<release>.json`` is what this printed for that release.
"""

import argparse
import dataclasses
import inspect
import json
import typing

import hpmuq
from hpmuq.cli.arguments import parser

MODULES = (hpmuq, hpmuq.model, hpmuq.uq)
#: Classes whose other members are internal, as their documentation says.
ONLY = {
    "Study": {"title", "seed", "values", "uncertain", "warnings", "from_dict", "with_values"},
    "Inputs": {"__init__"},
}


def public_objects():
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}
    return {name: each for name, each in found.items() if not inspect.ismodule(each)}


def public_methods(cls):
    names = ONLY.get(cls.__name__) or [name for name in dir(cls) if not name.startswith("_")]
    found = {name: getattr(cls, name, None) for name in sorted(names)}
    return {name: each for name, each in found.items() if inspect.isfunction(each)}


def _arguments(name, function):
    for place, (key, each) in enumerate(inspect.signature(function).parameters.items()):
        where = f"{place}:" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        plain = isinstance(each.default, int | float | str | tuple | None)
        yield f"{name}({where}{key})"
        if each.default is not each.empty:
            yield f"{name}({key}={each.default!r})" if plain else f"{name}({key}=...)"


def _fields(path, hint):
    """The dotted fields of a record and of the records inside it."""
    cls = typing.get_origin(hint) or hint
    if dataclasses.is_dataclass(cls) and cls.__name__ not in ("Study", "Surrogate"):
        for each in dataclasses.fields(cls):
            yield f"{path}.{each.name}"
            yield from _fields(f"{path}.{each.name}", each.type)
    for inner in typing.get_args(hint):
        yield from _fields(path, inner)


def _flags():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, sub in commands.choices.items():
        for place, action in enumerate(a for a in sub._actions if not a.option_strings):
            yield f"hpmuq {command} <{place}>"
            if action.nargs == "?":
                yield f"hpmuq {command} <{place}> = {action.default}"
        for action in sub._actions:
            for flag in action.option_strings:
                yield f"hpmuq {command} {flag}"
                yield from (f"hpmuq {command} {flag} {choice}" for choice in action.choices or ())


def surface():
    items = set(_flags())
    for name, each in public_objects().items():
        items.add(name)
        if inspect.isclass(each):
            items.update(_fields(name, each))
            for method, function in public_methods(each).items():
                items.update(_arguments(f"{name}.{method}", function))
        else:
            items.update(_arguments(name, each))
            returned = inspect.signature(each).return_annotation
            if returned not in public_objects().values():
                items.update(_fields(f"{name}()", returned))
    for section, content in hpmuq.study_schema()["properties"].items():
        items.update(f"[{section}] {key}" for key in content.get("properties", [""]))
    return sorted(items)


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0, ensure_ascii=False))
