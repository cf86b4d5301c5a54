"""The incremental engine: deferred acceptance in plain Python, one offer at a time, for any matroids.

Side 1 offers the best unrejected element that fits what it holds (`proposers`). Side 2 takes the offer, and if that
closes a circuit rejects the circuit's worst element (`receivers`). `exchange` passes the offers and rejections between
them. A step touches only the tree of quotas that its element lies in.

These are the steps of the compiled engine, on the same keys. The docstring of `kernel.compiled` explains the terms,
and proves that the steps give the kernel that is best for side 1 in whatever order they are taken. With quotas nested
k deep the time is O(k n log n).
"""
