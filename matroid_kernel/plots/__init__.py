"""Small pictures. Each function draws on a matplotlib axes, and needs the ``plot`` extra."""

from __future__ import annotations

from matroid_kernel.plots.kernels import plot_lattice, plot_rotations, plot_run
from matroid_kernel.plots.markets import plot_market, plot_quotas, plot_search

__all__ = ["plot_lattice", "plot_market", "plot_quotas", "plot_rotations", "plot_run", "plot_search"]
