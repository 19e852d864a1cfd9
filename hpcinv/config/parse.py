"""From a TOML file or a dict to the schema, with messages that name the key at fault."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec
import numpy as np
from msgspec import inspect

from hpcinv.base.errors import InputError, suggestion

T = TypeVar("T")

_LENGTH = re.compile(r"\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(k?m)\s*", re.IGNORECASE)
_TYPE_WORDS = {
    "float": "a number",
    "int": "a whole number",
    "str": "text in quotes",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}

_VP_BY_LAYER = 'for a Vp/Vs in each layer, set vp = "by_layer" and vp_vs = [low, high]'
_MEANT = {  # by the unknown keys of a model
    r"vp_(law|by_layer|min|max)|poisson\w*": _VP_BY_LAYER,
    r"(sea|ocean)\w*|water(_layer|_thickness)?": "a water layer is set by water_depth",
}


class _UnknownKey(Exception):
    """Its arguments are (table, key), and the keys that the table has."""


def converted(table: Mapping[str, Any], schema: type[T], origin: str) -> T:
    """`origin` starts any message."""
    whole = inspect.type_info(schema)
    try:
        return msgspec.convert(_tidy(table, whole, ""), schema)
    except _UnknownKey as unknown:
        key, known = unknown.args
        advice = _advice(key[-1], known, whole)
        raise InputError(f"{origin}: unknown key '{''.join(key)}'; {advice}") from None
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$.")
        hint = "; velocities are in km/s, not m/s" if ".vs[" in place and "<=" in cause else ""
        hint = f"; {_VP_BY_LAYER}" if place == "model.vp`" else hint
        place = place.rstrip("`") or "top level"
        raise InputError(f"{origin}: {place}: {_plain(cause)}{hint}") from None


def tidied(table: Mapping[str, Any], schema: type, origin: str) -> dict[str, Any]:
    """The keys that are given, checked, and with their lengths in metres and in lower case."""
    converted(table, schema, origin)
    return _tidy(table, inspect.type_info(schema), "")


def _plain(cause: str) -> str:
    """msgspec's message, with words in place of type names."""

    def words(match: re.Match[str]) -> str:
        names = [name for name in match[1].split(" | ") if name != "null"]
        return " or ".join(_TYPE_WORDS.get(name, f"'{name}'") for name in names)

    cause = re.sub(r"`([^`]*)`", words, cause).replace("Object missing required field", "needs")
    return cause[0].lower() + cause[1:]


def _options(kind: inspect.Type) -> list[inspect.Type]:
    """The types that a value may have, with None and annotations left out."""
    if isinstance(kind, inspect.Metadata):
        return _options(kind.type)
    if isinstance(kind, inspect.UnionType):
        return [option for member in kind.types for option in _options(member)]
    return [] if isinstance(kind, inspect.NoneType) else [kind]


def _is_titled(kind: inspect.Type, title: str) -> bool:
    if isinstance(kind, inspect.UnionType):
        return any(_is_titled(member, title) for member in kind.types)
    return isinstance(kind, inspect.Metadata) and kind.extra_json_schema == {"title": title}


def _tidy(value: Any, kind: inspect.Type, key: str) -> Any:
    """Refuse unknown keys, and bring lengths, letter case and NumPy values to the schema's form."""
    options = _options(kind)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if callable(value) and _is_titled(kind, "function"):  # every rank finds it again by this name
        return f"{value.__module__}:{getattr(value, '__qualname__', '')}"
    if isinstance(value, Mapping):
        if any(isinstance(o, inspect.DictType) for o in options):
            return {k: _tidy(v, inspect.AnyType(), f"{key}.{k}") for k, v in value.items()}
        if tables := [o for o in options if isinstance(o, inspect.StructType)]:
            return _tidy_table(value, tables, key)
        if key in ("data", "derived"):  # [data] for [[data]]
            return _tidy([value], kind, key)
    if isinstance(value, list | tuple):
        return _tidy_list(list(value), options, key)
    if isinstance(value, str):
        return _tidy_text(value, kind, key)
    if isinstance(value, float):
        if not math.isfinite(value):
            raise InputError(f"{key}: {value} is not a finite number")
        if value.is_integer() and any(isinstance(o, inspect.IntType) for o in options):
            return int(value)  # steps = 1e6
    return value


def _tidy_table(value: Mapping[str, Any], tables: list[inspect.StructType], key: str) -> Any:
    prefix = f"{key}." if key else ""
    given = {str(name).lower(): item for name, item in value.items() if item is not None}
    if len({str(name).lower() for name in value}) < len(value):
        raise InputError(f"{key or 'top level'}: a key is given twice, in different letter case")
    table, tidy = tables[0], {}
    if table.tag_field:  # the first kind is the default
        kinds = {str(t.tag): t for t in tables}
        tidy["kind"] = _choose(str(given.pop("kind", table.tag)), list(kinds), f"{prefix}kind")
        table = kinds[tidy["kind"]]
    fields = {f.name: f.type for f in table.fields}
    for name, item in given.items():
        if name not in fields:
            raise _UnknownKey((prefix, name), [*fields, *tidy])
        tidy[name] = _tidy(item, fields[name], prefix + name)
    return tidy


def _advice(name: str, known: list[str], whole: inspect.Type) -> str:
    """Where an unknown key belongs, or what it resembles."""
    for pattern, reason in _MEANT.items():
        if re.fullmatch(pattern, name) and "vp_vs" in known:
            return reason
    for section, tables in _options_by_name(whole).items():
        if name == section:
            return "it belongs at the top of the file, above the first table"
        for table in tables:
            if name in _options_by_name(table):
                kind = f' of kind "{table.tag}"' if getattr(table, "tag", None) else ""
                return f"it belongs in [{section}]{kind}"
    return suggestion(name, dict.fromkeys(known))


def _options_by_name(table: inspect.Type) -> dict[str, list[Any]]:
    fields = table.fields if isinstance(table, inspect.StructType) else ()
    return {f.name: _options(getattr(f.type, "item_type", f.type)) for f in fields}


def _tidy_list(items: list[Any], options: list[inspect.Type], key: str) -> list[Any]:
    for option in options:
        if isinstance(option, inspect.ListType):
            return [_tidy(item, option.item_type, f"{key}[{i}]") for i, item in enumerate(items)]
        if isinstance(option, inspect.VarTupleType):
            if len(items) != 2:
                hint = f"; {_VP_BY_LAYER}" if key.endswith("vp_vs") else ""
                raise InputError(f"{key}: expected [low, high], got {len(items)} values{hint}")
            low, high = (_tidy(item, option.item_type, key) for item in items)
            if isinstance(low, int | float) and isinstance(high, int | float):
                whole = isinstance(_options(option.item_type)[0], inspect.IntType)
                if low > high or (low == high and not whole):
                    raise InputError(f"{key}: expected [low, high], got [{low}, {high}]")
            return [low, high]
    return items


def _tidy_text(text: str, kind: inspect.Type, key: str) -> Any:
    options = _options(kind)
    if _is_titled(kind, "length") and (match := _LENGTH.fullmatch(text)):
        return float(match[1]) * (1000.0 if match[2].lower() == "km" else 1.0)
    if "\0" in text:
        raise InputError(f"{key}: text cannot hold a NUL character")
    if key.endswith(".file") and re.search("[\b\t\n\f\r]", text):  # as in "data\new.edi"
        raise InputError(f"{key}: {text!r} holds an escape; write paths with / or in single quotes")
    if text.startswith("~/") and re.search(r"\.(file|system|solver|stations)(\[\d+])?$", key):
        return os.path.expanduser(text)
    if any(isinstance(o, inspect.StrType) for o in options):
        return text
    words = [str(w) for o in options if isinstance(o, inspect.LiteralType) for w in o.values]
    if _is_titled(kind, "length") and text.strip().lower() not in words:
        raise InputError(f"{key}: '{text}' is not a length; write metres, or such as \"60 km\"")
    return _choose(text, words, key) if words else text


def _choose(text: str, words: list[str], key: str) -> str:
    for word in words:
        if word.lower() == text.strip().lower():
            return word
    raise InputError(f"{key}: unknown value '{text}'; {suggestion(text, words)}")
