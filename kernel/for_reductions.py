"""What `reductions` may use beside the public names. None of it is public."""

from kernel.engines import Engine

__all__ = ["Engine"]
