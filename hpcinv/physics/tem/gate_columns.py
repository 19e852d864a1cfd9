"""Which columns of a table hold each channel's gates, and their errors.

Columns whose names differ in one number alone are a family, such as LM_Z[0] to LM_Z[17].
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError, suggestion
from hpcinv.base.phrases import listed
from hpcinv.physics.tem.keys import Columns
from hpcinv.physics.tem.system import SystemChannel
from hpcinv.physics.tem.timing import gate_spans
from hpcinv.tables.columns import LONGEST_NAME, simplified
from hpcinv.tables.table import Table

_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]\d+)?", re.I)
_ROLES = {  # by the simplified stem; the first that matches
    "other": r"pred|synth|cond|thick|thk|rho|dep|^top|^res|sigmai|vlf|gps|curr|height|alt|misc|tau",
    "flag": r"inuse",
    "error": r"(?<!plus)noise|std|err|unc|sigma",
}
_RELATIVE = r"rel|stdf|dbdtstd"
_LOOKS_LIKE_GATES = r"dbdt|^(lm|hm)|^em[xz]|^[sb]f[xz]|^s\d[xz]time|emsystem|gate|^data$|^[xz]$"
FEWEST_GATES = 3


@dataclass
class Family:
    stem: str  # simplified, without the number
    columns: list[int]
    label: str

    @property
    def role(self) -> str:
        return next((role for role, words in _ROLES.items() if re.search(words, self.stem)), "data")

    def suits(self, channel: SystemChannel) -> bool:
        """Whether its name has no word of another component, moment or channel."""
        axis = re.search(r"(?:^|em|[sb]f|lm|hm|dbdt|db|b|std|err|\d)([xyz])", self.stem)
        moment, number = (
            re.search(r"lm|(?<!o)hm", self.stem),
            re.search(r"ch(?:annel)?(\d+)", self.stem),
        )
        if number:
            return int(number[1]) == channel.number and (
                not axis or axis[1] == channel.keys.component
            )
        is_other = moment and channel.name.lower()[:2] in {"lm", "hm"} - {moment[0]}
        return not is_other and (axis[1] if axis else "z") == channel.keys.component

    def rank(self, channel: SystemChannel) -> tuple[object, ...]:
        """Lower is better. Data that were corrected to a nominal geometry (HPRG) come last."""
        return (
            self.stem.startswith("bf") != (channel.keys.quantity == "B"),
            re.search(r"(?<!non)hprg", self.stem) is not None,
            simplified(channel.name.removesuffix("_X")) not in self.stem,
            not re.search(_LOOKS_LIKE_GATES, self.stem),
            len(self.stem),
        )


class GateColumns(NamedTuple):
    """Each list has a column for each of the channel's gates, or None; or is empty."""

    values: list[int | None]
    errors: list[int | None]
    flags: list[int | None]  # 0 marks a gate that is not in use
    error_units: str
    label: str


def families_of(head: Table) -> list[Family]:
    members, options = defaultdict(list), list[list[tuple[str, str]]]()
    for i, name in enumerate(head.names):
        found = list(_NUMBER.finditer(name[:LONGEST_NAME]))
        options.append([(name[: m.start()], name[m.end() :]) for m in found][::-1])
        for match, template in zip(found[::-1], options[-1], strict=True):
            members[template].append((float(match[0]), i))
    chosen = dict.fromkeys(max(own, key=lambda t: len(members[t])) for own in options if own)
    families = []
    for template in chosen:
        if len(columns := [i for _, i in sorted(members[template])]) >= FEWEST_GATES:
            label = f"{head.names[columns[0]]} to {head.names[columns[-1]]}"
            families.append(Family(simplified("".join(template)), columns, label))
    return families


def holds_gates(head: Table) -> bool:
    return any(re.search(_LOOKS_LIKE_GATES, each.stem) for each in families_of(head))


class GateFinder:
    """`times` are those that the file's header gives its gates, as workbench.py reads them."""

    def __init__(self, head: Table, times: dict[int | None, Array]) -> None:
        self._head, self._times, self._free = head, times, families_of(head)

    def find(self, channel: SystemChannel) -> GateColumns | None:
        """None if the file has nothing for it."""
        keys = channel.keys
        data = self._named(keys.columns, channel) if keys.columns else self._best("data", channel)
        if data is None:
            return None
        if keys.error_columns is None:
            error = self._best("error", channel, len(data.columns))
            error = error if error and self._are_errors(error) else None
        else:
            error = self._named(keys.error_columns, channel) if keys.error_columns else None
        if error and len(error.columns) != len(data.columns):
            raise InputError(f"channel {channel.name}: needs as many error_columns as columns")
        places = self._places(data, channel)
        families = data, error, self._best("flag", channel, len(data.columns))
        values, errors, flags = (
            [None if k is None else f.columns[k] for k in places] if f else [] for f in families
        )
        stem = error.stem if error else ""
        units = (
            "percent"
            if "percent" in stem
            else "relative"
            if re.search(_RELATIVE, stem)
            else "absolute"
        )
        units = keys.error_units or units
        label = data.label + (f", with {units} errors from {error.label}" if error else "")
        return GateColumns(values, errors, flags, units, label)

    def outline(self) -> str:
        found = [
            f"{each.label} ({len(each.columns)})" for each in self._free if each.role == "data"
        ]
        return f"it has {listed(found, 6)}" if found else self._head.outline

    def _best(self, role: str, channel: SystemChannel, count: int = 0) -> Family | None:
        suited = [each for each in self._free if each.role == role and each.suits(channel)]
        fitting = [
            f
            for f in suited
            if (len(f.columns) == count if count else self._places(f, channel, False))
        ]
        if not fitting:
            named = [f for f in suited if re.search(r"lm|(?<!o)hm|ch(annel)?\d", f.stem)]
            if named and not count:
                self._places(named[0], channel)  # which names the fault
            return None
        self._free.remove(best := min(fitting, key=lambda each: each.rank(channel)))
        return best

    def _are_errors(self, family: Family) -> bool:
        """A column named noise may hold the noise itself."""
        values = np.array([self._head.numbers(i) for i in family.columns])
        return bool(np.sum((values < 0) & (values > -99)) < 0.1 * np.isfinite(values).sum() + 1)

    def _named(self, given: Columns, channel: SystemChannel) -> Family:
        head = self._head
        if isinstance(given, str):
            families = {each.stem: each for each in families_of(head)}
            if (family := families.get(simplified(given))) is None:
                raise InputError(
                    f"{head.path}: no columns '{given}'; {suggestion(simplified(given), families)}"
                )
            self._free = [each for each in self._free if each != family]
            return family
        columns = [head.index(name) for name in given]
        if len(columns) == 2 != len(channel.keys.times or ()):
            columns = list(range(columns[0], columns[1] + 1))
        return Family(
            simplified(head.label(columns[0])) if columns else "",
            columns,
            f"{given[0]} to {given[-1]}",
        )

    def _places(
        self, family: Family, channel: SystemChannel, insists: bool = True
    ) -> list[int | None]:
        """Where each gate lies in the family, which has all of them or only those in use."""
        spans, count = gate_spans(channel.keys), len(family.columns)
        first, last = channel.keys.gates or (1, len(spans))
        stated = self._times.get(channel.number, self._times.get(None, ()))
        fault = f"are {count}, and {channel.name} of the system has {len(spans)} gates"
        if len(stated) == count and not channel.keys.columns:
            places = _by_time(np.asarray(stated), spans)
            wanted = 0.5 * (last - first + 1) if None in self._times else 0.9 * count
            if sum(place is not None for place in places) >= wanted:
                return places
            fault = f"are not at the times that the system gives {channel.name}"
        elif count == len(spans):
            return list(range(count))
        elif count == last - first + 1:
            return [k - first + 1 if first <= k + 1 <= last else None for k in range(len(spans))]
        if insists:
            raise InputError(
                f"{self._head.path}: the columns {family.label} {fault}. If the system is right, "
                "name that channel's columns and gates in the key channels"
            )
        return []


def _by_time(times: Array, spans: Array) -> list[int | None]:
    """Programs take a gate's arithmetic or its geometric centre."""
    misses = abs(np.subtract.outer(spans.mean(axis=1), times))
    is_near = misses.min(axis=1) < 0.15 * np.diff(spans)[:, 0] + 0.005 * abs(spans[:, 0])
    return [
        int(k) if near else None for k, near in zip(misses.argmin(axis=1), is_near, strict=True)
    ]
