"""Compiled kernels that turn a genome into a job order, and a job order into times."""
