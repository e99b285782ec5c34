"""The picture file of a plan or a front."""

from functools import partial

from qcsp.model import Front, Instance, Plan
from qcsp.plotting.canvas import picture
from qcsp.plotting.diagram import diagram_size, plot_plan
from qcsp.plotting.pareto import plot_front
from qcsp.plotting.scene import completed_front


def render(instance: Instance, result: Plan | Front, suffix: str) -> bytes:
    """A ".png", ".svg" or ".pdf" file: a plan's time-space diagram, or a front's points.

    It needs no display, and the same input gives the same bytes.
    """
    if isinstance(result, Front):
        return picture(partial(plot_front, completed_front(instance, result)), suffix)
    return picture(partial(plot_plan, instance, result), suffix, diagram_size(instance))
