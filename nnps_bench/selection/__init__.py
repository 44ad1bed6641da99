"""Choosing the weights, the knots and λ."""
