"""How curves of surface waves are shown: by period, or near the surface by frequency."""

from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import Axis

SHORT_PERIOD = 0.5  # s


def is_near_surface(data: DataSet) -> bool:
    """Whether the middle of its band, in the logarithm, lies above 2 Hz."""
    return bool(data.axis.min() * data.axis.max() < SHORT_PERIOD**2)


def period_or_frequency(data: DataSet) -> Axis:
    if is_near_surface(data):
        return Axis("Frequency (Hz)", 1 / data.axis)
    return Axis("Period (s)", data.axis)


def band_in_words(data: DataSet, span: slice) -> str:
    axis = period_or_frequency(data)
    values = axis.values[span]
    return f"{len(values)} values, {values.min():.4g} to {values.max():.4g} {axis.unit}"
