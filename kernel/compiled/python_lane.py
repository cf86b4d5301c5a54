"""The lane of the trees with a piece that only Python can ask.

Each such tree gets an object of the incremental engine, which takes the same steps in Python. A *proposer* takes back
the keys that it has lost, and then offers the best live copy that fits until none does. A *receiver* takes one offer,
and returns the worst key of the circuit that it closes. This module only translates between them and the messages.
The trees of side 2 that have a `Chooser` are in this lane too.

**Invariant.** Those objects alone know what is held in their trees. The heaps and rooms of `Trees` are not used there,
and side 2 sets no cut-offs there.
"""

from __future__ import annotations

from _mk_support.arrays import Array
from kernel.compiled.keys import NO_KEY, Keys, copy_of, element_of
from kernel.compiled.messages import NODE, PROPOSING, PYTHON_LANE, RECEIVING, Exchange, make_payload
from kernel.compiled.tournaments import KEY, Trees
from kernel.incremental.proposers import scanning_proposers
from kernel.incremental.receivers import piece_receivers
from kernel.problem import Problem

Message = tuple[int, int, int]  # KEY, PAYLOAD and NODE


class PythonLane:
    def __init__(self, problem: Problem, first: Trees, second: Trees, exchange: Exchange) -> None:
        self._problem = problem
        self._sides = (problem.first, problem.second)
        self._keys = (Keys(problem.first), Keys(problem.second))
        self._cutoff = exchange.cutoff.data
        self._proposers = scanning_proposers(problem.first, self._keys[PROPOSING], first.lanes == PYTHON_LANE)
        has_receiver = second.lanes == PYTHON_LANE
        has_receiver[list(problem.choosers)] = False
        self._receivers = piece_receivers(problem.second, has_receiver)

    def held(self) -> list[int]:
        """The keys that side 2 holds in this lane."""
        held = [key for receiver in self._receivers.values() for key in receiver.held()]
        return held + self._second_keys(self._problem.held_by_choosers())

    def answer(self, side: int, messages: Array) -> list[Message]:
        """Handle messages to `side`, and return those that it sends back."""
        keys = messages[:, KEY].tolist()
        roots = self._sides[side].forest.root[messages[:, NODE]].tolist()
        return self._receive(keys, roots) if side == RECEIVING else self._propose(keys, roots)

    def _receive(self, keys: list[int], roots: list[int]) -> list[Message]:
        receivers = self._receivers
        rejected = [receivers[root].take(key) for key, root in zip(keys, roots) if root in receivers]
        to_choosers = [element_of(key) for key, root in zip(keys, roots) if root not in receivers]
        rejected += self._second_keys(self._problem.ask_choosers(to_choosers))
        return [self._message_to(PROPOSING, key) for key in rejected if key != NO_KEY]

    def _second_keys(self, elements: list[int]) -> list[int]:
        """Side 2's keys of elements that have one copy."""
        keys = self._keys[RECEIVING]
        return [keys.base[element] + keys.shift[0] for element in elements]

    def _propose(self, keys: list[int], roots: list[int]) -> list[Message]:
        lost_by_root: dict[int, list[int]] = {root: [] for root in roots}
        for key, root in zip(keys, roots):
            if key != NO_KEY:
                lost_by_root[root].append(key)
        offers = []

        def offer(key: int) -> bool:
            """Whether the proposer is to hold the copy. It is not if the copy is skipped."""
            message = self._message_to(RECEIVING, key)
            second_key, _, second_leaf = message
            if second_key >= self._cutoff[second_leaf]:
                return False
            offers.append(message)
            return True

        for root, lost in lost_by_root.items():
            self._proposers[root].propose(root, lost, offer)
        return offers

    def _message_to(self, side: int, senders_key: int) -> Message:
        element = element_of(senders_key)
        keys = self._keys[side]
        key = keys.base[element] + keys.shift[copy_of(senders_key)]
        sender = self._sides[1 - side]
        payload = make_payload(int(sender.rank[element]), int(sender.forest.leaf[element]))
        return key, payload, int(self._sides[side].forest.leaf[element])
