"""Files for other solvers: writing a problem, and judging the answer that comes back."""
