"""The incremental engine: plain Python, for any matroids."""
