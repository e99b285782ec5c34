"""A plan or a front as one HTML page that needs no network."""

from qcsp.report.page import render

__all__ = ["render"]
