"""ASEG-GDF2: a .dfn that defines fixed-width fields, their .dat, and a .des that describes them.

The format is ASCII, and many readers split its records at blanks, so text has neither blanks nor
other letters: a blank becomes _, and another letter its escape, such as \\xfc.
"""

import re
from pathlib import Path

import numpy as np

from hpcinv import __version__
from hpcinv.report.export.places import Places
from hpcinv.report.export.request import Column, Request
from hpcinv.report.export.text_rows import Field, text_blocks
from hpcinv.storage.csv_file import as_text
from hpcinv.storage.files import replacing, write_file

NULL, NO_TEXT = -99999, "*"
MOST_DECIMALS = 8


def write(request: Request) -> list[Path]:
    depths = np.tile(request.depths, (len(request.survey.done), 1))
    columns = [*request.names(), *Places(request).columns(), *request.results()]
    columns.append(Column("depth", "m", "of each value of a profile below the ground", depths))
    fields, lines = [], ["DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76"]
    for number, column in enumerate(columns, 1):
        field, layout, null = _field(column)
        count = str(column.values.shape[1]) if column.values.ndim > 1 else ""
        facts = [f"UNIT={column.unit}"] * bool(column.unit) + [f"NULL={null}"]
        facts.append(f"NAME={re.sub('[,:;=]', '', _ascii(column.about))}")
        lines.append(f"DEFN {number} ST=RECD,RT=;{column.name}:{count}{layout}:{','.join(facts)}")
        fields.append(field)
    lines.append(f"DEFN {len(columns) + 1} ST=RECD,RT=;END DEFN")
    paths = [request.folder / f"soundings.{ending}" for ending in ("dfn", "dat", "des")]
    with replacing(paths[1]) as temporary, temporary.open("w", encoding="ascii") as file:
        file.writelines(text_blocks(fields))
    write_file(paths[0], _ascii("\n".join([*lines, ""])).encode())
    about = [
        f"Posterior statistics by sounding, from hpcinv {__version__}",
        request.survey.run.title,
    ]
    about += [f"{each.name}: {each.about}" for each in columns]
    write_file(
        paths[2], "".join(f"COMM {_ascii(' '.join(t.split()))[:75]}\n" for t in about).encode()
    )
    return paths


def _ascii(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()


def _field(column: Column) -> tuple[Field, str, str]:
    """With its format as in Fortran, and what stands for a gap."""
    if column.is_text and (numbers := _as_numbers(column)):
        column = numbers
    if column.is_text:
        words = [re.sub(r"[^!-~]|\"", "_", _ascii(as_text(t))) or NO_TEXT for t in column.values]
        width = 1 + max(map(len, words))
        return Field(np.array(words, object), f"%{width}s"), f"A{width}", NO_TEXT
    if (decimals := column.decimals) is None:  # some readers take the format E for text
        least = abs(column.values[abs(column.values) > 0]).min(initial=1e4)
        decimals = int(np.clip(4 - np.floor(np.log10(least)), 1, MOST_DECIMALS))
    decimals = decimals or int(np.isnan(column.values).any())  # some refuse a gap in integers
    values = np.nan_to_num(column.values.astype(float), nan=NULL, posinf=NULL)
    width = 1 + max(len(f"{v:.{decimals}f}") for v in (NULL, values.min(), values.max()))
    layout = f"F{width}.{decimals}" if decimals else f"I{width}"
    return Field(values, f"%{width}.{decimals}f"), layout, f"{NULL:.{decimals}f}"


def _as_numbers(column: Column) -> Column | None:
    """Lines and fiducials are numbers to most programs. One such as 007 is a name."""
    texts = set(column.values.tolist()) - {""}
    if column.name == "name" or not all(
        re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d{1,6})?", t) for t in texts
    ):
        return None
    decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
    values = np.array([text or "nan" for text in column.values], float)
    return column._replace(values=values, decimals=decimals)
