"""A file that only lists people, one in each row."""

from __future__ import annotations

from _mk_support.errors import InputError
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.formats.naming import TextIndex
from matroid_kernel.formats.survey.respondents import is_title_of_names
from matroid_kernel.formats.survey.responses import responses_in
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.locate import sources
from reductions.data import Name, Side


def read_names(reader: Reader, path: StrPath, workers: Side) -> list[Name]:
    """The workers in the file's order. The first row may be a title, such as Name."""
    sheet = responses_in(reader, path, next(sources(reader, path, reader.load(path), "people")), has_header=False)
    filled = [cells for cells in sheet.columns if any(cells)]
    if len(filled) != 1:  # a second column might say yes or no, or give the order
        raise fault(path, None, f"must have one column, with names, and has {len(filled):,}")
    index = TextIndex(workers.names)
    row_of_worker: dict[int, int] = {}
    for row, name in enumerate(filled[0]):
        is_title = row == 0 and (is_title_of_names(name) or header_key(name) in ("worker", header_key(workers.word)))
        if is_title and index.get(name) is None:
            reader.notices.append(f"{path}: took {name!r} as a title")
            continue
        try:
            worker = index.find(name, f"there is no {workers.word}")
        except InputError as error:
            raise sheet.fault(row, error) from None
        if row_of_worker.setdefault(worker, row) != row:
            raise sheet.fault(row, f"{name!r} already has a row, on line {sheet.lines[row_of_worker[worker]]}")
    return [workers.names[worker] for worker in row_of_worker]
