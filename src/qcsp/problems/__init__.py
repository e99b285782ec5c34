"""The pymoo Problems, whose genome is the crane x task matrix or one of your own."""

from qcsp.problems.custom import Encoding
from qcsp.problems.whole_quay import PerVesselProblem, WholeQuayProblem

__all__ = ["Encoding", "PerVesselProblem", "WholeQuayProblem"]
