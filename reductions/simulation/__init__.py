"""Many markets or many lotteries at once, and the figures that come of them."""

from reductions.simulation.comparing import compare
from reductions.simulation.comparison import Comparison
from reductions.simulation.estimates import Estimate
from reductions.simulation.lotteries import Chances, chances
from reductions.simulation.stacks import solve_many

__all__ = ["Chances", "Comparison", "Estimate", "chances", "compare", "solve_many"]
