"""A Gaussian prior estimated from an image of the data (Zhou et al. 2023)."""

from dataclasses import dataclass

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import significant
from hpcinv.config.schema import GaussianPrior
from hpcinv.models.depths import cell_centres
from hpcinv.models.geostatistics import depth_variogram, fit_variogram, lateral_variogram
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of

SMALLEST_SILL = 0.01


@dataclass(frozen=True)
class Variogram:
    lags: Array
    gamma: Array
    range: float
    sill: float

    @classmethod
    def fitted(cls, lags: Array, gamma: Array) -> "Variogram":
        return cls(lags, gamma, *fit_variogram("gaussian", lags, gamma))


@dataclass(frozen=True)
class Image:
    """log10 resistivity as (station, cell), and its variograms."""

    values: Array
    in_depth: Variogram
    along_line: Variogram | None

    @classmethod
    def of(cls, values: Array, thickness: float, distance: Array) -> "Image":
        along = Variogram.fitted(*lateral_variogram(values, distance)) if len(values) > 1 else None
        return cls(values, Variogram.fitted(*depth_variogram(values, thickness)), along)

    def prior(self) -> GaussianPrior:
        """The image is smoother and flatter than the earth: halve its range, double its sill."""
        return GaussianPrior(
            mean=round(float(self.values.mean()), 4),
            sill=significant(max(2 * self.in_depth.sill, SMALLEST_SILL), 3),
            range=significant(self.in_depth.range / 2, 3),
            lateral_range=significant(self.along_line.range / 2, 3) if self.along_line else None,
        )


def usual_level(data: list[DataSet], max_depth: float, cells: int) -> float:
    """Of log10 resistivity."""
    return round(float(data_image(data, max_depth, cells).values.mean()), 1)


def wide_prior(level: float, max_depth: float) -> GaussianPrior:
    """One whose mean, sill and range are sampled."""
    reach = significant(max_depth / 12, 2), significant(max_depth / 4, 2)
    return GaussianPrior(
        mean=(round(level - 1, 1), round(level + 1, 1)), sill=(0.05, 1.0), range=reach
    )


def data_image(data: list[DataSet], max_depth: float, cells: int) -> Image:
    """That of the first data set that has one."""
    for each in data:
        values = method_of(each.settings).image(each, cell_centres(max_depth, cells))
        known = np.isfinite(values).all(axis=1)
        if known.any():
            values[~known] = values[known].mean(axis=0)
            return Image.of(values, max_depth / cells, each.distance)
    raise InputError(
        "the data give no apparent resistivities to derive a prior from; state model.prior "
        "in full, such as { mean = 2.0, sill = 0.25, range = 25 }"
    )
