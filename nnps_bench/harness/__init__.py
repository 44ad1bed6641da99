"""Suites, worker processes, executors and the store."""
