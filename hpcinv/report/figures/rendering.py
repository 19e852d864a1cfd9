"""From a figure to the bytes of a PNG file.

Most of matplotlib's time goes into making ticks, and into measuring them again for each part of
the layout. So small ticks are drawn as plain marks, and the figure is drawn only once.
"""

import io
import warnings
from collections.abc import Callable

import numpy as np
from matplotlib import markers, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.lines import Line2D

from hpcinv.report.figures import style
from hpcinv.storage.folder import FIGURE_MAKER

COMPRESSION = 2  # of 9; more is slower
MOST_DECADES = 12  # that get small ticks


def png_of(draw: Callable[[], Figure]) -> bytes:
    with style.styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure = draw()
        canvas = FigureCanvasAgg(figure)
        for axes in figure.axes:
            _mark_small_ticks(axes)
            axes.spines[:].set_in_layout(False)
        canvas.draw()
    image, pixels = io.BytesIO(), np.asarray(canvas.buffer_rgba())
    options = {"compress_level": COMPRESSION}
    imsave(image, pixels, dpi=figure.dpi, metadata={"Software": FIGURE_MAKER}, pil_kwargs=options)
    return image.getvalue()


def _mark_small_ticks(axes: Axes) -> None:
    is_right = axes.yaxis.get_label_position() == "right"  # as on a colour bar
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "log":
            continue
        axis.set_minor_locator(ticker.NullLocator())
        low, high = sorted(axis.get_view_interval())
        decades = np.arange(np.floor(np.log10(low)), np.log10(high))
        places = np.outer(10**decades, np.arange(1, 10)).ravel()
        places = places[(places >= low) & (places <= high) & (len(decades) <= MOST_DECADES)]
        if axis is axes.xaxis:
            points, across, mark = (
                (places, 0 * places),
                axes.get_xaxis_transform(),
                markers.TICKDOWN,
            )
        else:
            points, across = (0 * places + is_right, places), axes.get_yaxis_transform()
            mark = markers.TICKRIGHT if is_right else markers.TICKLEFT
        line = Line2D(*points, ls="", ms=2, mew=0.6, color="black", transform=across)
        line.set(marker=mark, clip_on=False, in_layout=False)
        axes.add_artist(line)
