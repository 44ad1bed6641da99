"""The problem: knots, pieces, constraints and the loss, in NumPy and SciPy alone."""
