"""Beyond the approximation: the upper bound, the local search and the exact model."""
