"""From a solver's failure to the smallest problem that shows it."""
