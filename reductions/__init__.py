"""Markets, and how each problem becomes a kernel problem, a flow or a CP-SAT model.

Only the names in `__all__` are public.
"""

from reductions import generators
from reductions.analysis.auxiliary import AuxiliaryInstance, Copy
from reductions.analysis.explanation import Explanation, Reason, explain_contract, explain_worker
from reductions.analysis.misreports import Misreport, find_profitable_misreport, with_reports
from reductions.analysis.near_stability import check_near_stability
from reductions.analysis.obstacles import Obstacle
from reductions.analysis.stability import check_stability, is_stable
from reductions.analysis.summary import QuotaFill, Summary, summarize
from reductions.analysis.voting import vote
from reductions.analysis.waiting import waiting_lists
from reductions.approximation import approximate_max_kernel
from reductions.checks.report import StabilityReport
from reductions.construction.from_columns import EACH
from reductions.data.lottery import Lottery
from reductions.data.rules import Region, Seats
from reductions.data.terms import Agent, CommonQuota, Contract, Quota
from reductions.enumeration import MarketLattice, stable_matchings
from reductions.layers import CopyQuota, Fillers, HeldCopies, Layer, solve_copies
from reductions.market.blocks import BlockFill, Cutoff, ReserveFill
from reductions.market.budget import Progress
from reductions.market.builder import MarketBuilder
from reductions.market.instance import Market
from reductions.market.notions import FreeContracts, Intervals, Thresholds
from reductions.market.result import Result
from reductions.market.side_view import SideView
from reductions.mechanisms import (
    boston,
    eadam,
    least_total_rank,
    rank_maximal,
    serial_dictatorship,
    strategy_proof_approx,
    strategy_proof_tie_break,
    top_trading_cycles,
)
from reductions.models import (
    b_matching,
    classified_matching,
    college_admission,
    from_algmatch,
    hospital_residents,
    stable_marriage,
    student_project_allocation,
)
from reductions.near_stable import solve_near_stable
from reductions.rounds import in_turns
from reductions.simulation import Chances, Comparison, Estimate, chances, compare, solve_many
from reductions.solver import ALGORITHMS, solve

__all__ = [
    "ALGORITHMS",
    "EACH",
    "Agent",
    "AuxiliaryInstance",
    "BlockFill",
    "Chances",
    "CommonQuota",
    "Comparison",
    "Contract",
    "Copy",
    "CopyQuota",
    "Cutoff",
    "Estimate",
    "Explanation",
    "Fillers",
    "FreeContracts",
    "HeldCopies",
    "Intervals",
    "Layer",
    "Lottery",
    "Market",
    "MarketBuilder",
    "MarketLattice",
    "Misreport",
    "Obstacle",
    "Progress",
    "Quota",
    "QuotaFill",
    "Reason",
    "Region",
    "ReserveFill",
    "Result",
    "Seats",
    "SideView",
    "StabilityReport",
    "Summary",
    "Thresholds",
    "approximate_max_kernel",
    "b_matching",
    "boston",
    "chances",
    "check_near_stability",
    "check_stability",
    "classified_matching",
    "college_admission",
    "compare",
    "eadam",
    "explain_contract",
    "explain_worker",
    "find_profitable_misreport",
    "from_algmatch",
    "generators",
    "hospital_residents",
    "in_turns",
    "is_stable",
    "least_total_rank",
    "rank_maximal",
    "serial_dictatorship",
    "solve",
    "solve_copies",
    "solve_many",
    "solve_near_stable",
    "stable_marriage",
    "stable_matchings",
    "strategy_proof_approx",
    "strategy_proof_tie_break",
    "student_project_allocation",
    "summarize",
    "top_trading_cycles",
    "vote",
    "waiting_lists",
    "with_reports",
]
