def pytest_terminal_summary(terminalreporter, config):
    """pytest-benchmark keeps the peaks of memory out of its tables."""
    for bench in config._benchmarksession.benchmarks:
        for key, value in bench.extra_info.items():
            terminalreporter.write_line(f"{bench.name}: {key} {value}")
