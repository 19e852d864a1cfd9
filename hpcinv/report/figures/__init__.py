"""The figures of a report. Each function returns a matplotlib Figure, and none needs pyplot."""
