"""The compiled layer: the only package that uses numba's private parts.

`kernels` has the decorators with which the rest of qcsp is compiled, and `cache` keeps the machine
code on disk. `pointers` lets cached code call users' functions. `clock` keeps compiling out of time
limits. `interpreter` runs kernels as plain Python under `NUMBA_DISABLE_JIT=1`.
"""
