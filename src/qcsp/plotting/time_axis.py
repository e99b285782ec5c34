"""An axis that counts in the instance's time unit, and shows clock times if it has an origin."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from math import ceil, floor

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from qcsp.model import Instance
from qcsp.plotting.canvas import inches

_HOUR, _DAY = 60, 24 * 60
_STEPS = (1, 2, 5, 10, 15, 30, *(n * _HOUR for n in (1, 2, 3, 6, 12)), _DAY, 2 * _DAY, 7 * _DAY)


def set_time_axis(ax: Axes, instance: Instance, end: int) -> None:
    ax.set_xlim(max(end, 1) * -0.004, max(end, 1) * 1.01)  # clear of a job of no work at time 0
    if instance.origin is None:
        ax.xaxis.set_major_locator(whole_ticks())
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.set_xlabel("Time")
    else:
        ax.xaxis.set_major_locator(_ClockTicks(ax, instance.origin))
        ax.xaxis.set_major_formatter(_ClockLabels(instance.origin))
        ax.set_xlabel(f"Time, from {instance.clock(0)}")


def whole_ticks(most: int | None = None) -> Locator:
    return MaxNLocator(most or "auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


class _ClockTicks(Locator):
    """Ticks at round times of day, however odd the origin."""

    def __init__(self, ax: Axes, origin: datetime) -> None:
        self._ax = ax
        self._since_midnight = origin.hour * _HOUR + origin.minute

    def __call__(self) -> Sequence[float]:
        first, last = sorted(time + self._since_midnight for time in self._ax.get_xlim())
        least = (last - first) / max(inches(self._ax)[0] / 0.75, 2)
        step = next((step for step in _STEPS if step >= least), ceil(least / _DAY) * _DAY)
        rounds = range(ceil(first / step), floor(last / step) + 1)
        return [count * step - self._since_midnight for count in rounds]


class _ClockLabels(Formatter):
    """The date at midnight, and otherwise the time of day."""

    def __init__(self, origin: datetime) -> None:
        self._origin = origin

    def __call__(self, x: float, pos: int | None = None) -> str:
        try:
            moment = self._origin + timedelta(minutes=round(x))
        except OverflowError:
            return f"{x:.0f} min"
        return f"{moment:%H:%M}" if moment.hour or moment.minute else f"{moment.day} {moment:%b}"
