"""The `matroid-kernel` command."""

from matroid_kernel.cli.program import main

__all__ = ["main"]
