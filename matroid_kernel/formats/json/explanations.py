"""An explanation as JSON.

{"reasons": [{"contract": {...}, "choice": 1, "status": ..., "obstacles": [{...}]}]}
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

from matroid_kernel.formats.json.syntax import Dumped, dump, dump_document
from reductions import Reason


def reasons_json(reasons: Sequence[Reason]) -> str:
    """A full quota may stand in the way of thousands of contracts, so each obstacle is turned into text once."""
    obstacles = {id(obstacle): obstacle for reason in reasons for obstacle in reason.obstacles}
    texts = {key: dump(asdict(obstacle)) for key, obstacle in obstacles.items()}

    def entry(reason: Reason) -> Dumped:
        head = dump({"contract": asdict(reason.contract), "choice": reason.choice, "status": reason.status})
        open_head = head.removesuffix("}")
        listed = ", ".join(texts[id(obstacle)] for obstacle in reason.obstacles)
        return Dumped(f'{open_head}, "obstacles": [{listed}]}}')

    return dump_document({"reasons": list(map(entry, reasons))})
