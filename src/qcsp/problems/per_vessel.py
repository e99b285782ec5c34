"""The traditional way: cranes are tied to vessels."""

from qcsp.problems.whole_quay import WholeQuayProblem


class PerVesselProblem(WholeQuayProblem):
    """Each vessel holds a block of neighbouring cranes from its first start to its finish.

    The genome is the same, so every operator and algorithm applies. A vessel's block runs from
    the first crane that works it to the last, so a search of the matrix also chooses the blocks.
    Where two blocks share a crane, the decoder lets one vessel finish before the other starts.
    """

    mode = "per-vessel"
