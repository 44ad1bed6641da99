"""Running a suite in worker processes, and the store of its results."""
