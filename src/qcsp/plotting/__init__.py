"""Pictures of plans, fronts and simulations.

Each `plot_` function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from qcsp.plotting.charts import plot_convergence, plot_finishes, plot_front, render
from qcsp.plotting.plan import plot_gantt, plot_plan

__all__ = ["plot_convergence", "plot_finishes", "plot_front", "plot_gantt", "plot_plan", "render"]
