"""The run-file keys of data with a user's own solver."""

from typing import Annotated, Any

from msgspec import Meta, field

from hpcinv.config.schema import Data, FunctionName, Mask, PropertyName


class CustomData(Data, tag="custom", kw_only=True):
    solver: FunctionName
    mask: Mask | None = None
    complex: bool = False
    properties: Annotated[list[PropertyName], Meta(min_length=1)] = field(
        default_factory=lambda: ["log10_resistivity"]
    )
    options: dict[str, Any] = field(default_factory=dict)
