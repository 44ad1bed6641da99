"""Statistics, plots and pages. This package reads results and solves nothing."""
