"""The problem (knots, constraints and the loss), in NumPy and SciPy alone."""
