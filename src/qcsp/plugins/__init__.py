"""Users' objectives, constraints and timing rules, made ready for the kernels to call."""
