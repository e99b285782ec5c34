"""A first population with no even splits in it, which leaves all the work to evolution."""

from qcsp.operators import MatrixSampling

sampling = MatrixSampling(random_share=1)
