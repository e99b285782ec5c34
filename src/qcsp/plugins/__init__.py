"""Users' objectives and constraints, plain or compiled, made ready for the kernels to call."""
