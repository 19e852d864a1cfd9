"""Geosoft XYZ text: comments after a slash, the last of which names the columns; * is missing."""

import re
from pathlib import Path

import numpy as np

from hpcinv import __version__
from hpcinv.report.export.places import Places
from hpcinv.report.export.request import Column, Request
from hpcinv.report.export.text_rows import Field, text_blocks
from hpcinv.storage.csv_file import as_text
from hpcinv.storage.files import replacing

MISSING = -1e32  # stands for a gap until the text is made, since text may hold "nan"


def write(request: Request) -> list[Path]:
    described = [*request.names(), *Places(request).columns(), *request.results()]
    columns, path = request.flattened(described), request.folder / "soundings.xyz"
    comments = [f"hpcinv {__version__}: {request.survey.run.title}"]
    comments += [f"{c.name}{f' ({c.unit})' * bool(c.unit)}: {c.about}" for c in described]
    comments += ["Depths are below the ground", " ".join(column.name for column in columns)]
    fields = list(map(_field, columns))
    gaps = {field.spelling % MISSING for field in fields if field.values.dtype.kind == "f"}
    gap = re.compile("|".join(rf"{re.escape(each)}(?=\s)" for each in gaps))
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.writelines(f"/ {' '.join(comment.split())}\n" for comment in comments)
        for text in text_blocks(fields):
            text = gap.sub("\t*", text)
            file.write(text.replace("\n\t", "\n").removeprefix("\t").replace("\t", " "))
    return [path]


def _field(column: Column) -> Field:
    """A tab goes before each, which no text holds."""
    if column.is_text:
        return Field(np.array([_word(text) for text in column.values], object), "\t%s")
    spelling = "\t%.5g" if column.decimals is None else f"\t%.{column.decimals}f"
    return Field(np.nan_to_num(column.values.astype(float), nan=MISSING), spelling)


def _word(text: str) -> str:
    """In quotes, if it would otherwise split, or pass for a comment or the start of a line."""
    text = " ".join(text.split())
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return text
    text = as_text(text)
    is_plain = re.fullmatch(r"(?!/|(?i:line|tie)$)[^\s\"'*,#]+", text)
    return text if is_plain else '"' + text.replace('"', '""') + '"' if text else "*"
