"""What all pictures share: their axes, colours, fonts, labels and time axis, and their files."""

import logging
import re
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import cache
from io import BytesIO
from math import ceil, floor
from typing import Any

from matplotlib import font_manager, rcParams, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import Formatter, Locator, MaxNLocator
from matplotlib.transforms import Bbox, ScaledTranslation

from qcsp.model import Instance
from qcsp.model.errors import unknown
from qcsp.summary.wording import clock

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
    """Return the given axes, or those of a new pyplot figure, in the look of all pictures."""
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
    """Return the file of what `draw` puts on new axes, whatever the user's matplotlib settings."""
    suffix = suffix.lower()
    if suffix not in _UNDATED:
        raise unknown("kind of picture", suffix, _UNDATED)
    file = BytesIO()
    with style.context(_FIXED_NAMES, after_reset=True), one_warning_for_missing_glyphs():
        figure = Figure(figsize=size, dpi=150, layout=_layout())
        draw(figure.add_subplot())
        figure.savefig(file, format=suffix[1:], metadata=_UNDATED[suffix])
    return file.getvalue()


def data_address(file: bytes, suffix: str) -> str:
    """Return a PNG or SVG picture as the `src` of an image, for a page that needs no other file."""
    kind = {".png": "png", ".svg": "svg+xml"}[suffix]
    return f"data:image/{kind};base64,{b64encode(file).decode()}"


def _layout() -> ConstrainedLayoutEngine:
    return ConstrainedLayoutEngine(w_pad=0.14, h_pad=0.12)


# Find installed fonts for characters that matplotlib's own lacks, such as Chinese.


_PREFERRED = (
    "DejaVu Sans",
    "Noto Sans CJK SC",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "Noto Sans CJK JP",
    "WenQuanYi Micro Hei",
    "SimHei",
)


def font_families(text: str) -> list[str]:
    """Return the user's font, then those that the text needs besides."""
    needed = (_family_with(character) for character in text if not character.isascii())
    return list(dict.fromkeys([*rcParams["font.family"], *filter(None, needed)]))


@contextmanager
def one_warning_for_missing_glyphs() -> Iterator[None]:
    """Replace matplotlib's warning for each character with one that gives the remedy."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph ")
        yield
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph ")]
    for other in others:
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    if len(others) < len(caught):
        logging.getLogger(__name__).warning(
            "Some characters in the picture are drawn as boxes, as no installed font has them. "
            "For Chinese, install Noto Sans CJK."
        )


@cache
def _family_with(character: str) -> str | None:
    for family, file in _installed():
        with suppress(OSError, RuntimeError):  # removed since matplotlib listed it, or damaged
            if font_manager.get_font(file).get_char_index(ord(character)):
                return family
    return None


@cache
def _installed() -> list[tuple[str, str]]:
    """Return each family with its upright file, best first."""
    manager = font_manager.fontManager
    # matplotlib lists the fonts once and for all, so it misses any that were installed later.
    listed = {font.fname for font in manager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - listed):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    regular_last = sorted(manager.ttflist, key=lambda font: (font.weight == 400, font.fname))
    files = {
        font.name: font.fname
        for font in regular_last
        if font.style == "normal" and not font.name.startswith("Last Resort")  # all boxes
    }
    families = dict.fromkeys([*(name for name in _PREFERRED if name in files), *sorted(files)])
    return [(family, files[family]) for family in families]


# The colours of every picture and of the report.


INK = "#1f2933"
MUTED = "#5b6773"
GRID = "#e4e8ec"
HULL = "#eef2f6"
REST = "#f0dca8"
ALARM = "#c81e1e"

# Neighbours differ clearly, and each is dark enough to carry white text.
SERIES = (
    "#3568b0",
    "#d9730d",
    "#2b9160",
    "#8058b5",
    "#c4434f",
    "#12899b",
    "#a88408",
    "#c2559b",
    "#648a22",
    "#8c5a3c",
)


def colour(index: int) -> str:
    """Return the colour of a crane, vessel or algorithm. They repeat, ten places apart."""
    return SERIES[index % len(SERIES)]


# Put users' names on a picture as they were typed: no mathtext, no LaTeX, no hidden labels.


# No font draws these, and an SVG file may not hold them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SMALLEST_FONT = 6


def as_typed(*texts: Text) -> None:
    """Make titles, labels or tick labels show their very characters, in a font that has them."""
    for text in texts:
        text.set(parse_math=False, usetex=False, fontfamily=font_families(text.get_text()))


def printable(name: str, longest: int = 40) -> str:
    """Return a name on one line, cut short if it would crowd out the picture."""
    name = _UNPRINTABLE.sub(" ", name)
    return name if len(name) <= longest else f"{name[: longest - 1]}…"


def add_title(ax: Axes, title: str, subtitle: str = "") -> None:
    as_typed(
        ax.set_title(printable(title, 70), loc="left", color=INK, pad=22 if subtitle else 8),
        ax.annotate(
            printable(subtitle, 160),
            (0, 1),
            (0, 7),
            xycoords="axes fraction",
            textcoords="offset points",
            color=MUTED,
            fontsize=9,
        ),
    )


def add_legend(ax: Axes, entries: Sequence[tuple[str, Artist]], **options: Any) -> Legend:
    """Add a legend of (label, handle) pairs, in rows under the axes unless `loc` is given."""
    if "loc" not in options:
        below_labels = ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
        options = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": ax.transAxes + below_labels,
            "ncols": max(int(inches(ax)[0] / 1.1), 1),
            **options,
        }
    # The labels go in afterwards, as matplotlib may drop one that starts with an underscore.
    handles = [handle for _, handle in entries]
    legend = ax.legend(handles, ["-"] * len(entries), **{"frameon": False, "fontsize": 9} | options)
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(printable(label))
        as_typed(text)
    return legend


class FittedLabel(Text):
    """A label in the middle of the first box that has room for it, or nowhere.

    Boxes are in data coordinates. The choice is made on drawing, so it follows zoom and size.
    To get into the last box, a label that may `squeeze` turns upright, shrinks, and is cut short.
    One that has a `shorter` text falls back on that. A line `below` it is drawn only if there
    is room, if need be with each word of the label on a line of its own.
    """

    def __init__(
        self,
        text: str,
        boxes: Sequence[Bbox],
        size: float,
        *,
        squeeze: bool = False,
        shorter: str = "",
        below: str = "",
        **style: Any,
    ) -> None:
        text, below = printable(text), printable(below)
        super().__init__(
            text=text + below, ha="center", va="center" if below else "center_baseline", **style
        )
        self.set(in_layout=False, rotation_mode="anchor")
        as_typed(self)
        fuller = [f"{lines}\n{below}" for lines in (text, text.replace(" ", "\n")) if below]
        self._attempts = [(box, each, size, 0) for each in (*fuller, text) for box in boxes]
        if shorter:
            self._attempts.append((boxes[-1], printable(shorter), size, 0))
        if squeeze:
            self._attempts.append((boxes[-1], text, size, 90))
            for cut in dict.fromkeys(printable(text, length) for length in (40, 20, 14, 10, 6)):
                self._attempts += [(boxes[-1], cut, _SMALLEST_FONT, turn) for turn in (0, 90)]

    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        for box, text, size, rotation in self._attempts:
            if (seen := Bbox.intersection(box, self.axes.viewLim)) is None:
                continue
            room = seen.transformed(self.axes.transData).size
            along, across = map(abs, room[::-1] if rotation else room)
            letter = size * self.axes.figure.dpi / 72
            if min(along, across) < letter:
                continue
            self.set(text=text, size=size, rotation=rotation, position=seen.corners().mean(axis=0))
            needed = self.get_window_extent(renderer).size
            length, height = needed[::-1] if rotation else needed
            if along >= max(length, letter) + letter / 3 and ("\n" not in text or across >= height):
                super().draw(renderer)
                return


# An axis that counts in the instance's time unit, and shows clock times if it has an origin.


_MINUTE, _HOUR, _DAY = 60, 60 * 60, 24 * 60 * 60  # in seconds
_STEPS = (
    *(count * unit for unit in (1, _MINUTE) for count in (1, 2, 5, 10, 15, 30)),
    *(count * _HOUR for count in (1, 2, 3, 6, 12, 24, 48, 7 * 24)),
)


def set_time_axis(ax: Axes, instance: Instance, end: int) -> None:
    ax.set_xlim(max(end, 1) * -0.004, max(end, 1) * 1.01)  # clear of a job of no work at time 0
    if instance.origin is None:
        ax.xaxis.set_major_locator(whole_ticks())
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.set_xlabel("Time")
    else:
        ax.xaxis.set_major_locator(_ClockTicks(ax, instance.origin, instance.time_unit))
        ax.xaxis.set_major_formatter(_ClockLabels(instance.origin, instance.time_unit))
        ax.set_xlabel(f"Time, from {clock(instance, 0)}")


def whole_ticks(most: int | None = None) -> Locator:
    return MaxNLocator(most or "auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


class _ClockTicks(Locator):
    """Ticks at round times of day, however odd the origin."""

    def __init__(self, ax: Axes, origin: datetime, unit: int) -> None:
        self._ax, self._unit = ax, unit
        self._since_midnight = origin.hour * _HOUR + origin.minute * _MINUTE + origin.second

    def __call__(self) -> Sequence[float]:
        first, last = sorted(t * self._unit + self._since_midnight for t in self._ax.get_xlim())
        least = max((last - first) / max(inches(self._ax)[0] / 0.75, 2), self._unit)
        step = next((step for step in _STEPS if step >= least), ceil(least / _DAY) * _DAY)
        rounds = range(ceil(first / step), floor(last / step) + 1)
        return [(count * step - self._since_midnight) / self._unit for count in rounds]


class _ClockLabels(Formatter):
    """The date at midnight, and otherwise the time of day."""

    def __init__(self, origin: datetime, unit: int) -> None:
        self._origin, self._unit = origin, unit

    def __call__(self, x: float, pos: int | None = None) -> str:
        try:
            moment = self._origin + timedelta(seconds=round(x * self._unit))
        except OverflowError:
            return f"{x * self._unit / _MINUTE:.0f} min"
        if moment.second:
            return f"{moment:%H:%M:%S}"
        return f"{moment:%H:%M}" if moment.hour or moment.minute else f"{moment.day} {moment:%b}"
