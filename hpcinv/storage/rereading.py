"""A run of release 0.1.0 goes on with the data that it stored, where only their reading changed.

docs/data-formats.md lists those changes, under "Upgrading from 0.1.0".
"""

import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Array
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of
from hpcinv.storage.compatibility import changed_values

WARNING = (
    "hpcinv 0.1.0 began this run, and read other errors or points from the file than are read "
    "now. The run goes on with those; --force starts afresh with the present ones"
)


def as_stored(stored: DataSet, read: DataSet) -> DataSet:
    """The stored data, if the reader has something new to say and no value has changed."""
    said = {*stored.notes, *stored.warnings}
    is_news = WARNING in said or {*read.notes, *read.warnings} - said
    if type(stored.settings) is not type(read.settings) or not is_news:
        return read
    pairs = [(stored.observed, read.observed), (stored.axis, read.axis)]
    pairs += [(values, read.geometry.get(key, values)) for key, values in stored.geometry.items()]
    if not changed_values(stored, read) or not all(_are_nested(*pair) for pair in pairs):
        return read
    keys = {key: getattr(stored.settings, key) for key in method_of(read.settings).filled_keys}
    warnings = list(dict.fromkeys([*stored.warnings, WARNING]))
    own = {"source": read.source, "folder": read.folder, "warnings": warnings}
    return replace(stored, settings=replace(read.settings, **keys), **own)


def _are_nested(first: Array, second: Array) -> bool:
    """Whether all values of one are among those of the other."""
    a, b = ({f"{value:.8g}" for value in each[~np.isnan(each)]} for each in (first, second))
    return a <= b or b <= a
