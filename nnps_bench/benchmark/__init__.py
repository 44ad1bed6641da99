"""The benchmark: suites, the harness that runs them, the ranking and the report."""
