"""Benchmarks: run `python -m benchmarks --help` in a clone."""
