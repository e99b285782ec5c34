"""Pictures of plans and fronts. Each `plot_` function draws on `ax`, or on a new pyplot figure."""

from qcsp.plotting.convergence import plot_convergence
from qcsp.plotting.diagram import plot_plan
from qcsp.plotting.gantt import plot_gantt
from qcsp.plotting.pareto import plot_front
from qcsp.plotting.rendering import render

__all__ = ["plot_convergence", "plot_front", "plot_gantt", "plot_plan", "render"]
