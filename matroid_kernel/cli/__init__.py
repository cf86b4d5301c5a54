"""The `matroid-kernel` command."""

from matroid_kernel.cli.program import main, run

__all__ = ["main", "run"]
