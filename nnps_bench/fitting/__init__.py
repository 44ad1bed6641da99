"""Fitting a curve to data: choosing its knots and λ, and the curve that results."""
