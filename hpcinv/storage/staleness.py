"""A merged file says which segments it was made from, so that it cannot pass for a newer one."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import h5py

from hpcinv.base.log import log
from hpcinv.storage.folder import OutputFolder

COPY_SECONDS = 10.0  # by which the files of a copied folder may differ in age


class _Stamp(NamedTuple):
    extent: list[int] | None  # of the segments; 0.1.0 did not store it
    rest: list[object]  # what else tells two merges apart


def _stamp(folder: OutputFolder) -> _Stamp | None:
    with suppress(OSError, KeyError), h5py.File(folder.merged, "r", locking=False) as file:
        seeds, attributes = [*file.attrs.get("seeds", ())], file.attrs
        shape = file["sample_stats/log_likelihood"].shape if seeds else ()
        extent = attributes["segments"].tolist() if "segments" in attributes else None
        return _Stamp(extent, [seeds, shape, attributes.get("dropped_chains"), attributes["run"]])
    return None


@contextmanager
def merged_anew(folder: OutputFolder) -> Iterator[list[int]]:
    """Gives the extent to store. If the block changes the result, the old report is removed."""
    before = _stamp(folder)
    yield folder.extent()
    if before == _stamp(folder):
        return
    if folder.export.exists():
        log.warning(f"{folder.export} is of the earlier result; 'hpcinv export' writes it anew")
    if reports := folder.reports():
        log.info(f"the report in {folder.path} was of the earlier result, and is removed")
        for path in reports:
            path.unlink(missing_ok=True)


def warn_if_behind(folder: OutputFolder) -> None:
    if not ((stamp := _stamp(folder)) and (files := folder.segment_files())):
        return
    if stamp.extent is None:
        is_behind = files[-1][1].stat().st_mtime > folder.merged.stat().st_mtime + COPY_SECONDS
    else:
        is_behind = folder.extent() > stamp.extent
    if is_behind:
        log.warning(
            f"{folder.path}: the merged file is behind the segments, which hold more; "
            f"'hpcinv merge {folder.path}' brings it up to date"
        )
