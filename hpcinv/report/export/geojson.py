"""GeoJSON (RFC 7946): a point for each sounding, in degrees of WGS 84."""

from pathlib import Path

import msgspec
import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.stopping import leave_if_interrupted
from hpcinv.report.export.places import Places
from hpcinv.report.export.request import Column, Request
from hpcinv.report.export.text_rows import BLOCK
from hpcinv.storage.files import replacing


def write(request: Request) -> list[Path]:
    """A sounding with no place has a null geometry, and a missing value is null."""
    degrees, path = Places(request).degrees.copy(), request.folder / "soundings.geojson"
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    columns = request.flattened([*request.names(), *request.results()])
    names = [column.name for column in columns]
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(b'{"type":"FeatureCollection","features":[\n')
        for start in range(0, len(degrees), BLOCK):
            leave_if_interrupted()
            rows = slice(start, start + BLOCK)
            table = zip(
                *(_rounded(each, each.values[rows]).tolist() for each in columns), strict=True
            )
            features = (
                {
                    "type": "Feature",
                    "geometry": _point(place),
                    "properties": dict(zip(names, row, strict=True)),
                }
                for place, row in zip(degrees[rows].round(7), table, strict=True)
            )
            file.write(b",\n" * bool(start) + b",\n".join(map(msgspec.json.encode, features)))
        file.write(b"\n]}\n")
    return [path]


def _point(place: Array) -> dict[str, object] | None:
    return {"type": "Point", "coordinates": place.tolist()} if np.isfinite(place).all() else None


def _rounded(column: Column, values: Array) -> Array:
    if values.dtype.kind != "f":
        return values
    if column.decimals is not None:
        return values.astype(float).round(column.decimals)
    return np.array([f"{value:.5g}" for value in values.tolist()], float)
