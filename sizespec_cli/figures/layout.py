"""Placing a figure's panels, once, after all is drawn.

Matplotlib's constrained layout measures every label several times at each saving, which takes longer than the
drawing. Panels on one grid need each measured only once.
"""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Bbox, ScaledTranslation

from sizespec_cli.figures.ticks import PlainNumbers

# In inches.
_PAD = 0.06
_BAR_WIDTH, _BAR_HEIGHT = 0.14, 3.2


def arrange(figure: Figure) -> None:
    """Give the figure its final layout. One whose panels do not share a grid keeps matplotlib's."""
    bars = [ax for ax in figure.axes if ax.get_label() == "<colorbar>"]
    panels = [ax for ax in figure.axes if ax not in bars]
    if figure.get_layout_engine() is None or len({ax.get_gridspec() for ax in panels}) != 1:
        return
    with mpl.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    renderer = FigureCanvasAgg(figure).get_renderer()
    left, bottom, right, top = _free_space(figure, renderer)
    for bar in bars:
        width, height = _BAR_WIDTH * figure.dpi, min(_BAR_HEIGHT * figure.dpi, 0.8 * (top - bottom))
        bar.set_axes_locator(None)  # type: ignore[arg-type]
        bar.set_box_aspect(None)
        right -= _overhang(bar, renderer)[2] + width
        _place(bar, Bbox.from_bounds(right, (top + bottom - height) / 2, width, height))
        right -= _PAD * figure.dpi
    specs: list[Any] = [ax.get_subplotspec() for ax in panels]
    grid, overhangs = specs[0].get_gridspec(), np.array([_overhang(ax, renderer) for ax in panels])
    columns, rows = [spec.colspan for spec in specs], [spec.rowspan for spec in specs]
    x0, x1 = _edges(right - left, grid.get_width_ratios(), columns, overhangs[:, [0, 2]])
    y0, y1 = _edges(top - bottom, grid.get_height_ratios(), rows, overhangs[:, [3, 1]])
    for ax, across, down in zip(panels, columns, rows, strict=True):
        corners = left + x0[across[0]], top - y1[down[-1]], left + x1[across[-1]], top - y0[down[0]]
        _place(ax, Bbox.from_extents(*corners))


def _place(ax: Axes, pixels: Bbox) -> None:
    ax.set_position(pixels.transformed(ax.figure.transFigure.inverted()))


def _free_space(figure: Figure, renderer: Any) -> tuple[float, float, float, float]:
    """Left, bottom, right and top, in pixels, within the figure's own legend and texts, which are put in place."""
    pad, (width, height) = _PAD * figure.dpi, figure.bbox.size
    left, top = 0.0, height
    bottom = max((legend.get_window_extent(renderer).y1 for legend in figure.legends), default=0.0)
    for text in figure.texts:
        size = text.get_window_extent(renderer).size
        if text.get_text() == figure.get_suptitle():
            text.set(y=1 - pad / height, verticalalignment="top")
            top -= size[1] + pad
        elif text.get_text() == figure.get_supxlabel():
            text.set(y=(bottom + pad) / height, verticalalignment="bottom")
            bottom += size[1] + pad
        elif text.get_text() == figure.get_supylabel():
            text.set(x=pad / width, horizontalalignment="left")
            left += size[0] + pad
    return left, bottom, width, top


def _overhang(ax: Axes, renderer: Any) -> Any:
    """How far a panel's labels, title and legend reach beyond it, padded: left, below, right and above."""
    frame = ax.bbox.frozen()
    boxes = [frame, _label_axis(ax.xaxis, frame, renderer), _label_axis(ax.yaxis, frame, renderer)]
    if legend := ax.get_legend():
        boxes.append(legend.get_window_extent(renderer))
    titles = [
        one for one in ax.get_children() if isinstance(one, Text) and one.get_text() and one not in ax.texts
    ]
    whole = Bbox.union(boxes)
    highest = max([whole.y1, *(title.get_window_extent(renderer).y1 for title in titles)])
    reach = [frame.x0 - whole.x0, frame.y0 - whole.y0, whole.x1 - frame.x1, highest - frame.y1]
    return np.array(reach) + _PAD * ax.figure.dpi


def _label_axis(axis: Axis, frame: Bbox, renderer: Any) -> Bbox:
    """Fixes the label just beyond the ticks. Returns the box that holds the panel, the ticks and the label."""
    if type(axis.get_major_formatter()) is ScalarFormatter:
        axis.set_major_formatter(PlainNumbers())
    figure, label, shown = axis.axes.figure, axis.label, axis.label.get_visible()
    across = int(axis is axis.axes.xaxis)  # the coordinate in which the label moves away
    far = int(axis.get_label_position() in ("top", "right"))
    axis.set_label_coords(0, 0)
    label.set_visible(False)
    corners = Bbox.union([frame, axis.get_tightbbox(renderer) or frame]).get_points().copy()
    label.set_visible(shown)
    outward, anchor, shift = 2 * far - 1, [0.5, 0.5], [0.0, 0.0]
    edge = corners[far, across] + outward * axis.labelpad * figure.dpi / 72
    anchor[across], shift[across] = far, (edge - frame.get_points()[far, across]) / figure.dpi
    moved = axis.axes.transAxes + ScaledTranslation(shift[0], shift[1], figure.dpi_scale_trans)
    axis.set_label_coords(anchor[0], anchor[1], moved)
    if shown and label.get_text():
        corners[far, across] = edge + outward * label.get_window_extent(renderer).size[across]
    return Bbox(corners)


def _edges(length: float, ratios: Any, spans: list[range], overhangs: Any) -> tuple[Any, Any]:
    """Where each row or column begins and ends, given each panel's overhang before and after it."""
    before, after = np.zeros((2, len(ratios)))
    np.maximum.at(before, [span[0] for span in spans], overhangs[:, 0])
    np.maximum.at(after, [span[-1] for span in spans], overhangs[:, 1])
    sizes = max(length - before.sum() - after.sum(), length / 10) * np.divide(ratios, sum(ratios))
    ends = np.cumsum(before + sizes + after) - after
    return ends - sizes, ends
