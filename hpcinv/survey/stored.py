"""The records of a survey in its segments. Only their small parts are held in memory."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from hpcinv.storage.files import open_hdf5, wait_for
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter, is_intact
from hpcinv.survey.records import Record

_LARGE = {"profiles": b"", "sample": b"", "curves": b"", "derived": {}}
_DECODER = msgspec.msgpack.Decoder(Record)


def write_records(writer: SegmentWriter, records: list[Record]) -> None:
    with writer.segment("survey segment") as file:
        file["records"] = np.frombuffer(msgspec.msgpack.encode(records), np.uint8)


class _Whereabouts(NamedTuple):
    path: Path
    start: int
    size: int
    sample: int  # the sizes of two of its parts
    curves: int


class StoredRecords(Mapping[str, Record]):
    """The newest record of each station, with its large parts left empty."""

    def __init__(self, folder: OutputFolder) -> None:
        self.damaged: list[Path] = []
        self._found: dict[str, tuple[Record, _Whereabouts]] = {}
        for _, path in folder.segment_files():
            if path.name in folder.told:
                wait_for(path)
            if is_intact(path):
                self._index(path)
            else:
                self.damaged.append(path)

    def _index(self, path: Path) -> None:
        with open_hdf5(path, "survey segment") as file:
            content, start = file["records"][()], file["records"].id.get_offset()
        items = msgspec.msgpack.decode(content.data, type=list[msgspec.Raw])
        start += len(content) - sum(map(len, items))  # the head of the list
        for item in items:
            record = _DECODER.decode(item)
            where = _Whereabouts(path, start, len(item), len(record.sample), len(record.curves))
            self._found[record.key] = replace(record, **_LARGE), where
            start += len(item)

    def __getitem__(self, key: str) -> Record:
        return self._found[key][0]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def size(self, record: Record, part: str) -> int:
        return 0 if record.failure else getattr(self._found[record.key][1], part)

    def whole(self, record: Record) -> Record:
        """With the large parts of the stored one of its key, unless it has failed."""
        if record.failure:
            return record
        path, start, size, *_ = self._found[record.key][1]
        with path.open("rb", buffering=0) as file:
            file.seek(start)
            stored = _DECODER.decode(file.read(size))
        return replace(record, **{name: getattr(stored, name) for name in _LARGE})
