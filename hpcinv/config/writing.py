"""Writing a run file, with a reason beside each choice."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def spelled(value: Any) -> str:
    """As TOML."""
    if isinstance(value, Mapping):
        pairs = [f"{_key(k)} = {spelled(v)}" for k, v in value.items() if v is not None]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spelled, value))}]"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else spelled(name)


def run_file_text(run: Mapping[str, Any], reasons: Mapping[str, str], heading: str) -> str:
    """`reasons` go by keys such as "model.max_depth" and "data[0].noise.tails"."""

    def note(name: str) -> str:
        return f"  # {reasons[name]}" if name in reasons else ""

    tables = {name: table for name, table in run.items() if isinstance(table, Mapping)}
    lines = [f"# {line}" for line in heading.splitlines()]
    derived = run["derived"] if isinstance(run.get("derived"), list) else []
    apart = (*tables, "data", *["derived"] * bool(derived))
    lines += _lines({k: v for k, v in run.items() if k not in apart}, "", reasons)
    for i, data in enumerate(run["data"]):
        lines += ["", "[[data]]", *_lines(data, f"data[{i}].", reasons)]
    for name, table in tables.items():
        lines += ["", f"[{name}]{note(name)}", *_lines(table, f"{name}.", reasons)]
    for i, table in enumerate(derived):
        lines += ["", f"[[derived]]{note(f'derived[{i}]')}", *_lines(table, "derived.", reasons)]
    return "\n".join([*lines, ""])


def _lines(table: Mapping[str, Any], prefix: str, reasons: Mapping[str, str]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping) and any(
            name.startswith(f"{prefix}{key}.") for name in reasons
        ):
            yield from (f"{key}.{line}" for line in _lines(value, f"{prefix}{key}.", reasons))
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            yield "\n".join([f"{key} = [", *(f"    {spelled(item)}," for item in value), "]"])
        elif value is not None:
            line, reason = f"{key} = {spelled(value)}", reasons.get(prefix + key)
            yield f"{line}  # {reason}" if reason else line
