"""Pictures of instances, plans, fronts and simulations.

Each `plot_` function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from qcsp.plotting.charts import plot_convergence, plot_finishes, plot_instance, render
from qcsp.plotting.front import plot_front, plot_weights
from qcsp.plotting.plan import plot_berths, plot_gantt, plot_plan

__all__ = [
    "plot_berths",
    "plot_convergence",
    "plot_finishes",
    "plot_front",
    "plot_gantt",
    "plot_instance",
    "plot_plan",
    "plot_weights",
    "render",
]
