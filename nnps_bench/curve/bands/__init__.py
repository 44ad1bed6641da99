"""Confidence and prediction bands."""
