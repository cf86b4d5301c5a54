"""Deferred acceptance under admission rules.

`seats` turns blocks of seats into copies of the contracts under quotas, which any engine solves. `choosers` answers the
offers to regions and to users' functions, inside the same run of the engine. `solving` joins the two.
"""

from reductions.admissions.seats import copies_for_seats
from reductions.admissions.solving import deferred_acceptance, run_under_rules

__all__ = ["copies_for_seats", "deferred_acceptance", "run_under_rules"]
