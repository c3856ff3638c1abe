"""`read`, `solve`, `evaluate` and `dispatch`."""
