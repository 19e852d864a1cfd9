"""The suites of scripts/benchmark.py. Each has measure(effort), which yields Ratios."""
