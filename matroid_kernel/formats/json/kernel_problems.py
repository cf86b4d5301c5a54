"""Two bare matroids in a file.

{"format": "matroid-kernel/2",
 "m1": {"type": "uniform", "elements": ["a", "b"], "limit": 1},
 "m2": {"type": "uniform", "elements": ["b", "a"], "limit": 1}}
"""

from __future__ import annotations

from typing import Any

from _mk_support.errors import InputError
from matroid_kernel.disk import Reader, StrPath, write_atomically
from matroid_kernel.formats.json.entries import VERSIONS, require_keys, require_version
from matroid_kernel.formats.json.matroids import matroid_entry, matroid_under
from matroid_kernel.formats.json.syntax import dump_document, faults_in_json, parse_json
from matroids import OrderedMatroid
from matroids.for_solvers import confirm_structure, decompose, places_in, require_matroid, require_same_elements


def write_kernel_problem(m1: OrderedMatroid[Any], m2: OrderedMatroid[Any], path: StrPath) -> list[str]:
    """Write two ordered matroids on one ground set as JSON.

    Every built-in class and operation is written as what it is. An oracle or a plug-in is written by its laminar form
    or its components if it has those, and otherwise by its bases.

    Parameters
    ----------
    m1, m2
        The matroids. Their elements are text, numbers, or tuples or frozensets of those.
    path
        The file to write.

    Returns
    -------
    list of str
        Notices of what was written by its bases.

    Raises
    ------
    TooLargeError
        If more than 200,000 sets would have to be tried to find an oracle's bases.
    """
    sides = {"m1": m1, "m2": m2}
    notices: list[str] = []
    for key, matroid in sides.items():
        require_matroid(matroid, key)
        confirm_structure(decompose(matroid))
    require_same_elements(places_in(m1), places_in(m2), "m1", "m2")
    entries = {key: matroid_entry(matroid, notices) for key, matroid in sides.items()}
    write_atomically(path, dump_document({"format": VERSIONS[1], **entries}))
    return list(dict.fromkeys(notices))


def read_kernel_problem(path: StrPath) -> tuple[OrderedMatroid[Any], OrderedMatroid[Any]]:
    """Read what `write_kernel_problem` wrote. No code is run.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    tuple of OrderedMatroid
        m1 and m2, as `find_kernel` takes them.
    """
    text = Reader().text(path)
    document = parse_json(path, text)
    with faults_in_json(path, text):
        if isinstance(document, dict) and "contracts" in document:
            raise InputError("holds a market, which `read` reads")
        require_version(document)
        require_keys(document, "the file", ("format", "m1", "m2"), ())
        m1 = matroid_under(document, "m1")
        m2 = matroid_under(document, "m2")
        require_same_elements(places_in(m1), places_in(m2), "m1", "m2")
    return m1, m2
