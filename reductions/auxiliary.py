"""The auxiliary instance I* with named copies, for reading and for experiments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from typing_extensions import override

from matroids import OrderedMatroid
from matroids.for_solvers import MappedMatroid
from reductions.approximation import auxiliary_matroids
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of


class Copy(NamedTuple):
    """Copy x, y or z of a contract. It prints as in the paper: the x-copy of e2 is ``x_2``."""

    letter: Literal["x", "y", "z"]
    contract: Name

    @override
    def __str__(self) -> str:
        index = str(self.contract)
        if index.startswith("e") and index[1:].removeprefix("_").isdigit():
            index = index[1:].removeprefix("_")
        return f"{self.letter}_{index}"


class AuxiliaryInstance:
    """The paper's I* of a market: three copies of each contract, and strict lists. Printing it shows every list.

    Parameters
    ----------
    market
        A market without minimums.

    Attributes
    ----------
    workers, firms
        The ordered matroids M_W and M_F on `Copy` objects. Their kernels are the stable matchings of I*.

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> print(AuxiliaryInstance(stable_marriage({"w": [["f", "g"]]}, {"f": ["w"], "g": ["w"]})))
    P*_w: x_1 x_2 y_1 y_2 z_1 z_2
    <BLANKLINE>
    P*_f: z_1 y_1 x_1
    P*_g: z_2 y_2 x_2
    """

    def __init__(self, market: Market) -> None:
        self._data = data = data_of(market)
        data.refuse_minimums("the auxiliary instance")
        copies = [Copy(letter, name) for name in data.ids for letter in ("x", "y", "z")]
        matroids: list[OrderedMatroid[Copy]] = []
        self._lists: list[list[list[Copy]]] = []
        for side, implicit in zip(data.sides, auxiliary_matroids(*data.sides)):
            matroids.append(MappedMatroid(side.matroid, {copies[copy]: copy // 3 for copy in implicit.order}))
            self._lists.append([[] for _ in side.names])
            for copy in implicit.order:
                self._lists[-1][side.agent[copy // 3]].append(copies[copy])
        self.workers, self.firms = matroids

    def worker_list(self, worker: Name) -> list[Copy]:
        """The paper's P*_w.

        Parameters
        ----------
        worker
            Her name.

        Returns
        -------
        list of Copy
            Best first.
        """
        return list(self._lists[0][self._data.workers.number_of(worker)])

    def firm_list(self, firm: Name) -> list[Copy]:
        """The paper's P*_f.

        Parameters
        ----------
        firm
            Its name.

        Returns
        -------
        list of Copy
            Best first.
        """
        return list(self._lists[1][self._data.firms.number_of(firm)])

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
        """
        return frozenset(copy.contract for copy in copies)

    @override
    def __str__(self) -> str:
        def block(side: Side, lists: list[list[Copy]]) -> str:
            return "\n".join(" ".join([f"P*_{name}:", *map(str, copies)]) for name, copies in zip(side.names, lists))

        return "\n\n".join(map(block, self._data.sides, self._lists))
