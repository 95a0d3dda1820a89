"""The JSON Schema of a study file, for editors. Units and ranges are checked only on loading."""

import json
from typing import Any

from hpmuq.study.key import Key
from hpmuq.study.schema import KEYS, SECTIONS
from hpmuq.uq.inputs.distributions import PARAMETERS

Schema = dict[str, Any]


def _table(properties: Schema, required: tuple[str, ...] = ()) -> Schema:
    table = {"type": "object", "properties": properties, "additionalProperties": False}
    return table | ({"required": list(required)} if required else {})


def _list_of(items: Schema, count: int | None = None) -> Schema:
    length = {"minItems": count, "maxItems": count} if count else {}
    return {"type": "array", "items": items, **length}


def _scalar(number: Schema) -> Schema:
    """A number, or any distribution whose parameters are such numbers."""
    laws = []
    for kind, forms in PARAMETERS.items():
        names = dict.fromkeys(name for form in forms for name in form)
        parameters = {name: {"type": "number"} if name == "sigma_ln" else number for name in names}
        either = {"anyOf": [{"required": list(form)} for form in forms]}
        laws.append(_table({"dist": {"const": kind}, **parameters}, ("dist",)) | either)
    return {"anyOf": [number, *laws]}


def _key(key: Key) -> Schema:
    scalar = {"$ref": "#/definitions/" + ("quantity" if key.unit else "number")}
    choice: Schema = {"enum": list(key.choices)}
    name: Schema = {"type": ["string", "number"]}
    shapes: dict[str, Schema] = {
        "quantity": {"allOf": [scalar]},
        "prior": {"allOf": [scalar, {"type": "object"}]},
        "vector": _list_of(scalar, 3),
        "matrix": {"anyOf": [scalar, _list_of(scalar, 3), _list_of(_list_of(scalar, 3), 3)]},
        "number": {"type": "string" if key.unit else "number"},
        "numbers": _list_of({"type": "number"}),
        "integer": {"type": "integer", "minimum": key.range.low, "maximum": key.range.high},
        "flag": {"type": "boolean"},
        "text": {"type": "string"},
        "texts": {"type": "object", "additionalProperties": {"type": "string"}},
        "names": {"anyOf": [name, _list_of(name)]},
        "choice": choice,
        "choices": {"anyOf": [choice, _list_of(choice) | {"minItems": 1, "uniqueItems": True}]},
    }
    limits = key.range.describe(key.unit)
    schema = {
        "description": f"{key.description} ({limits})" if limits else key.description,
        **shapes[key.kind],
    }
    hint = {"examples": [key.example]} if key.default is None else {"default": key.default}
    return schema | hint


def study_schema() -> Schema:
    """Describe the study file, for an editor that completes and checks its keys.

    Units and ranges are checked only when a study is loaded.

    Returns
    -------
    dict
        A JSON Schema, draft 7.

    Examples
    --------
    >>> import hpmuq
    >>> hpmuq.study_schema()["required"]
    ['format', 'transmitter', 'susceptibility', 'dwell']
    """

    def section(name: str) -> Schema:
        return {k.rpartition(".")[2]: _key(key) for k, key in KEYS.items() if key.section == name}

    names, number = _list_of({"type": "string"}), {"type": "number"}
    correlation = {"inputs": names, "coefficient": number, "matrix": _list_of(_list_of(number))}
    properties = {
        **section(""),
        **{name: _table(section(name)) for name in SECTIONS},
        "correlation": _list_of(_table(correlation, ("inputs",))),
        "groups": {"type": "object", "additionalProperties": names},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "hpmuq study",
        **_table(properties, ("format", "transmitter", "susceptibility", "dwell")),
        "definitions": {"quantity": _scalar({"type": "string"}), "number": _scalar(number)},
    }


def schema_text() -> str:
    """The schema as the content of a file."""
    return json.dumps(study_schema(), indent=1) + "\n"
