"""The auxiliary instance I* with named copies, for reading and for experiments."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from typing_extensions import override

from matroids import OrderedMatroid
from matroids.for_solvers import MappedMatroid
from reductions.approximation import COPIES_PER_CONTRACT, auxiliary_matroids
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of


class Copy(NamedTuple):
    """Copy x, y or z of a contract. It prints as in the paper: the x-copy of e2 is ``x_2``."""

    letter: Literal["x", "y", "z"]
    contract: Name

    @override
    def __str__(self) -> str:
        name = str(self.contract)
        number = name[1:].removeprefix("_")
        is_numbered = name.startswith("e") and number.isdigit()  # as e2 and e_2 are
        return f"{self.letter}_{number if is_numbered else name}"


class AuxiliaryInstance:
    """The auxiliary instance I* that Algorithm 1 solves: three copies of each contract, and strict lists.

    Printing it shows every agent's list.

    Parameters
    ----------
    market
        A market without minimums or admission rules.

    Attributes
    ----------
    workers, firms
        The ordered matroids M_W and M_F on `Copy` objects. Their kernels are the stable matchings of I*.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> print(mk.AuxiliaryInstance(mk.stable_marriage({"w": [["f", "g"]]}, {"f": ["w"], "g": ["w"]})))
    P*_w: x_1 x_2 y_1 y_2 z_1 z_2
    <BLANKLINE>
    P*_f: z_1 y_1 x_1
    P*_g: z_2 y_2 x_2
    """

    def __init__(self, market: Market) -> None:
        data = data_of(market)
        data.refuse_minimums("the auxiliary instance")
        data.refuse_rules("the auxiliary instance")
        copies = [Copy(letter, name) for name in data.ids for letter in ("x", "y", "z")]
        worker_order, firm_order = (matroid.order for matroid in auxiliary_matroids(*data.sides))
        self._data = data
        self._worker_lists = _lists_by_agent(data.workers, worker_order, copies)
        self._firm_lists = _lists_by_agent(data.firms, firm_order, copies)
        self.workers = _matroid_on_copies(data.workers, worker_order, copies)
        self.firms = _matroid_on_copies(data.firms, firm_order, copies)

    def worker_list(self, worker: Name) -> list[Copy]:
        """A worker's strict list of copies, which the paper calls P*_w.

        Parameters
        ----------
        worker
            Her name.

        Returns
        -------
        list of Copy
            The three copies of each of the agent's contracts, best first.
        """
        return list(self._worker_lists[self._data.workers.number_of(worker)])

    def firm_list(self, firm: Name) -> list[Copy]:
        """A firm's strict list of copies, which the paper calls P*_f.

        Parameters
        ----------
        firm
            Its name.

        Returns
        -------
        list of Copy
            The three copies of each of the agent's contracts, best first.
        """
        return list(self._firm_lists[self._data.firms.number_of(firm)])

    @staticmethod
    def project(copies: Iterable[Copy]) -> frozenset[Name]:
        """The paper's π: the ids of the contracts that have a copy among `copies`.

        Parameters
        ----------
        copies
            Any copies, such as a kernel of `workers` and `firms`.

        Returns
        -------
        frozenset
            The contract ids. For a kernel, they are a stable matching of the market.
        """
        return frozenset(copy.contract for copy in copies)

    @override
    def __str__(self) -> str:
        worker_text = _lists_as_text(self._data.workers, self._worker_lists)
        firm_text = _lists_as_text(self._data.firms, self._firm_lists)
        return f"{worker_text}\n\n{firm_text}"


def _matroid_on_copies(side: Side, order: Sequence[int], copies: Sequence[Copy]) -> OrderedMatroid[Copy]:
    """The side's matroid, in which each copy stands for its contract. `order` has positions in `copies`, best first."""
    contract_of = {copies[number]: number // COPIES_PER_CONTRACT for number in order}
    return MappedMatroid(side.matroid, contract_of)


def _lists_by_agent(side: Side, order: Sequence[int], copies: Sequence[Copy]) -> list[list[Copy]]:
    lists: list[list[Copy]] = [[] for _ in side.names]
    for number in order:
        agent = side.agent[number // COPIES_PER_CONTRACT]
        lists[agent].append(copies[number])
    return lists


def _lists_as_text(side: Side, lists: list[list[Copy]]) -> str:
    lines = [" ".join([f"P*_{name}:", *map(str, copies)]) for name, copies in zip(side.names, lists)]
    return "\n".join(lines)
