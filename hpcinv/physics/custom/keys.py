"""The run-file keys of data with a user's own solver."""

from typing import Annotated, Any

from msgspec import Meta, field

from hpcinv.config.schema import FunctionName, Mask, PropertyName, TabledData


class CustomData(TabledData, tag="custom", kw_only=True):
    solver: FunctionName
    mask: Mask | None = None
    station: str | None = None
    complex: bool = False
    properties: Annotated[list[PropertyName], Meta(min_length=1)] = field(
        default_factory=lambda: ["log10_resistivity"]
    )
    options: dict[str, Any] = field(default_factory=dict)
