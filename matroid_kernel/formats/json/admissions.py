"""What a result says under admission rules: how each block was filled, and who is next."""

from __future__ import annotations

from typing import Any

from reductions import BlockFill, Cutoff, Result, waiting_lists


def admissions_json(result: Result) -> dict[str, Any]:
    """Cut-offs and waiting lists describe only a matching that nothing blocks, so any other has none."""
    is_stable = not result.blocking
    document: dict[str, Any] = {
        "blocks": [
            {"firm": firm, "name": name, **_block(block, is_stable)}
            for firm, blocks in result.blocks.items()
            for name, block in blocks.items()
        ]
    }
    if is_stable:
        lists = waiting_lists(result).items()
        document["waiting_lists"] = [{"firm": firm, "workers": workers} for firm, workers in lists]
    return document


def _block(block: BlockFill, is_stable: bool) -> dict[str, Any]:
    reserves = []
    for trait, reserve in block.reserves.items():
        cutoff = {"cutoff": _cutoff(block.cutoff.reserves[trait])} if is_stable else {}
        reserves.append({"trait": trait, "seats": reserve.seats, "holders": reserve.holders, **cutoff})
    entry = {"seats": block.seats, "inherited": block.inherited, "holders": block.holders, "reserves": reserves}
    return entry | {"cutoff": _cutoff(block.cutoff), "waiting": block.waiting} if is_stable else entry


def _cutoff(cutoff: Cutoff) -> dict[str, Any]:
    return {"status": cutoff.status, "rank": cutoff.rank, "tied": cutoff.tied}
