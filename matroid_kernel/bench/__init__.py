"""The benchmark runner: `matroid-kernel bench`, and the machinery that `python -m benchmarks` shares with it."""
