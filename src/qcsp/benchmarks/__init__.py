"""The standard sets of instances by name, each with its objective and best known values."""

from qcsp.benchmarks.fronts import reference_front
from qcsp.benchmarks.sets import BenchmarkSet, load, names

__all__ = ["BenchmarkSet", "load", "names", "reference_front"]
