"""Axes to draw on, and the bytes of a finished figure."""

from collections.abc import Callable
from io import BytesIO

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from qcsp.model.errors import unknown
from qcsp.plotting.fonts import one_warning_for_missing_glyphs
from qcsp.plotting.palette import GRID, MUTED

Size = tuple[float, float]
"""Width and height in inches."""

CHART_SIZE: Size = (7.5, 4.8)

# Left to itself, matplotlib stamps the date on a file and gives SVG elements random names.
_UNDATED: dict[str, dict[str, None]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
_FIXED_NAMES = {"svg.hashsalt": "qcsp"}


def styled_axes(ax: Axes | None, size: Size = CHART_SIZE) -> Axes:
    """The given axes, or those of a new pyplot figure, in the look that all pictures share."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout=_layout()).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(color=MUTED, labelsize=9)
    ax.grid(color=GRID, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def inches(ax: Axes) -> Size:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def picture(draw: Callable[[Axes], object], suffix: str, size: Size = CHART_SIZE) -> bytes:
    """The file of what `draw` puts on new axes, whatever the user's matplotlib settings."""
    suffix = suffix.lower()
    if suffix not in _UNDATED:
        raise unknown("kind of picture", suffix, _UNDATED)
    file = BytesIO()
    with style.context(_FIXED_NAMES, after_reset=True), one_warning_for_missing_glyphs():
        figure = Figure(figsize=size, dpi=150, layout=_layout())
        draw(figure.add_subplot())
        figure.savefig(file, format=suffix[1:], metadata=_UNDATED[suffix])
    return file.getvalue()


def _layout() -> ConstrainedLayoutEngine:
    return ConstrainedLayoutEngine(w_pad=0.14, h_pad=0.12)
