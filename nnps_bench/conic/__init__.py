"""Conic programs and their file formats. Knows nothing of splines."""
