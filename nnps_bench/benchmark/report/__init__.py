"""Tables, plots and pages. This package reads results, and calls no backend."""
