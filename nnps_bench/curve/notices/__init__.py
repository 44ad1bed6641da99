"""Checks of a fit against its data, and the notices that they give."""
