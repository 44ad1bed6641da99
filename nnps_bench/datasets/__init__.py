"""The built-in data sets, and generators of others."""
