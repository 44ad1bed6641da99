"""Conic programs, their file formats and their solvers. Knows nothing of splines."""
