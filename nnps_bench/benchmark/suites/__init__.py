"""What to run: suites, and the data sets and grids that they name."""
