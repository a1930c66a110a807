"""Dotted keys into a document, such as ``layer.2.thickness``. Lists count from 1."""

from collections.abc import Mapping
from typing import Any

from derive.errors import InputError
from derive.spelling import quote
from varform import ranges
from varform.files import MAX_DEPTH, Document, parse

_IMPLIED = {"euler": [0, 0, 0]}  # so that one angle can be swept in a file that gives none


def value_at(document: Document, key: str) -> Any:
    """The value of a key, or None if it is absent."""
    node: Any = document
    for step in key.split("."):
        if isinstance(node, list):
            node = node[_index(node, step, key)]
        else:
            node = node.get(step) if isinstance(node, dict) else None
    return node


def with_values(document: Document, values: Mapping[str, Any]) -> Document:
    """A copy with some keys set. It shares whatever is unchanged.

    >>> with_values({"layer": [{"eps_r": 4}, {}]}, {"layer.2.eps_r": 9, "gap": 1})
    {'layer': [{'eps_r': 4}, {'eps_r': 9}], 'gap': 1}
    """
    for key, value in values.items():
        if key.count(".") > MAX_DEPTH:
            raise InputError(f"the key {quote(key)} nests more than {MAX_DEPTH} deep")
        document = _replace(document, key.split("."), value, key)
    return document


def with_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    """Like `with_values`; but setting a swept key ends its sweep, and `sweep.KEY` starts one."""
    for key, value in settings.items():
        sweep = document.get("sweep", {})
        sweep = swept_keys(sweep) if isinstance(sweep, dict) else {}
        swept = key.removeprefix("sweep.")
        series, _, end = swept.rpartition(".")
        if swept == key:
            document = with_values(document, {key: value})
            if sweep.pop(key, None) is None:
                continue
        elif end in ranges.KEYS:
            old = sweep.get(series)
            sweep[series] = (old if isinstance(old, dict) else {}) | {end: value}
        else:
            sweep[swept] = value
        document = document | {"sweep": sweep}
    return document


def swept_keys(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """A `[sweep]` table by dotted key: TOML reads an unquoted layer.1.eps_r as nested tables."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and not value.keys() & ranges.KEYS:
            flat |= swept_keys(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def read_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. The value is TOML or, failing that, text.

    >>> read_setting("gap=[1, 2]"), read_setting("width = 25 mil")
    (('gap', [1, 2]), ('width', '25 mil'))
    """
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"write KEY=VALUE, as in gap=0.2mm, not {quote(text)}", "--set")
    try:
        return key, parse(f"value = {value}")["value"]
    except InputError as fault:
        if value.startswith(("[", "{")):
            raise InputError(fault.message, f"--set {key}") from None
        return key, value


def _replace(node: Any, steps: list[str], value: Any, key: str) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(node, list):
        index = _index(node, step, key)
        return [*node[:index], _replace(node[index], rest, value, key), *node[index + 1 :]]
    if not isinstance(node, dict):
        raise InputError(f"{quote(node)} is one value, and has no entry {quote(step)}", key)
    if step not in node and step not in _IMPLIED and rest and rest[0].isdecimal():
        raise InputError(f"the file has no list {quote(step)}", key)
    return node | {step: _replace(node.get(step, _IMPLIED.get(step, {})), rest, value, key)}


def _index(items: list[Any], step: str, key: str) -> int:
    if not (step.isdecimal() and len(step) < 9 and 1 <= int(step) <= len(items)):
        raise InputError(f"a number from 1 to {len(items)} must stand for {quote(step)}", key)
    return int(step) - 1
