"""Questions about a matching: is it stable, why not another, who got what, and would a lie pay?

`matroid_kernel` may use the names below. Only those that `reductions` itself has are public.
"""

from reductions.analysis.explanation import wishes_denied
from reductions.analysis.quota_texts import closed_quotas, fill_texts
from reductions.analysis.room import Room, closed_sets
from reductions.analysis.stability import check_result

__all__ = ["Room", "check_result", "closed_quotas", "closed_sets", "fill_texts", "wishes_denied"]
