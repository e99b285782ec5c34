"""pymoo Problems over the crane x task matrix."""

from qcsp.problems.per_vessel import PerVesselProblem
from qcsp.problems.whole_quay import WholeQuayProblem

__all__ = ["PerVesselProblem", "WholeQuayProblem"]
