"""The key=value pairs in the second line of an extended XYZ frame."""

import json
import re
from typing import Any

import numpy as np

from explorer.io._numbers import to_floats

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_PAIR = re.compile(
    rf"""({_STRING}|[^\s=]+)
    (?:(\s*=)(?:\s*(?![^\s="']+=)|)  # in `a= b=1`, a is empty
       ({_STRING}|'[^']*'|\{{[^{{}}]*\}}|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\S*))?""",
    re.VERBOSE,
)
_LOGICAL = {"t": True, "true": True, ".true.": True, "f": False, "false": False, ".false.": False}
_SIMPLE = re.compile(r"(-?\d{1,18})|(-?\d+\.\d*)|(?i:(?!(?:true|false|nan|inf|infinity)$)([a-z]\w+))")
_INTEGER = re.compile(r"[-+]?\d{1,18}")


def split_pairs(comment: str) -> list[tuple[str, str | None]]:
    """Keys with the text of their values; a key that stands alone has None."""
    return [
        (
            _unquoted(key) if key[0] == '"' else key,
            None if not sign else _unquoted(value) if value[:1] in "\"'" else value,
        )
        for key, sign, value in _PAIR.findall(comment)
    ]


def _unquoted(text: str) -> str:
    if len(text) < 2 or text[0] not in "\"'" or text[-1] != text[0]:
        return text
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if "\\" in text else text[1:-1]


def words_of(text: str) -> list[str]:
    """The items of an array in any of its spellings: "1 2", {1 2}, [1, 2] or [[1], [2]]."""
    if "," in text or text[:1] in "[{":
        return re.findall(r"[^\s,\[\]{}]+", text)
    return text.split()


def to_logical(word: str) -> bool | None:
    return _LOGICAL.get(word.lower())


def parse_value(text: str) -> Any:
    """A number, a truth value or an array of them where the text is one, and else the text."""
    if text.startswith("_JSON "):
        return _from_json(text)
    if found := _SIMPLE.fullmatch(text):  # most values
        return int(text) if found[1] else float(text) if found[2] else text
    words = words_of(text)
    if not words:
        return text
    values: list[Any]
    try:
        values = list(map(int, words)) if all(map(_INTEGER.fullmatch, words)) else to_floats(words)
    except ValueError:
        values = list(map(to_logical, words))
        if None in values:
            return text
    if len(values) == 1 and text[0] != "[":
        return values[0]
    rows = text.count("[") - 1
    return np.array(values).reshape(rows, -1) if rows > 0 and len(values) % rows == 0 else np.array(values)


def _from_json(text: str) -> Any:
    try:
        value = json.loads(text.removeprefix("_JSON "))
    except (ValueError, RecursionError):
        return text
    try:
        return array if isinstance(value, list) and (array := np.array(value)).dtype.kind in "fib" else value
    except ValueError:
        return value
