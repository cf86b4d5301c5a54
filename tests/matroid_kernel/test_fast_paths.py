"""Each quick way through a file gives what the careful way gives."""

from datetime import date

import pytest

import matroid_kernel as mk
from matroid_kernel.tabular import fast_csv
from matroid_kernel.tabular.xlsx import Workbook


def content(market):
    lists = [
        [market.worker_preferences(name) for name in market.workers],
        list(map(market.firm_preferences, market.firms)),
    ]
    return market.contracts, lists, mk.solve(market).matching


def test_calamine_and_openpyxl_read_the_same_cells(tmp_path, monkeypatch):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["worker", "firm", "worker_rank", "firm_rank", "extra"])
    for row, extra in enumerate([1.5, 2.0, -3, " padded ", "007", True, None, date(2026, 1, 5), 1e-7, "é"]):
        book.active.append([f"w{row}", row % 3, 1, row, extra])
    book.save(tmp_path / "m.xlsx")
    with monkeypatch.context() as patch:
        patch.setattr(Workbook, "_by_openpyxl", None)
        quick = content(mk.read(tmp_path / "m.xlsx"))
    monkeypatch.setattr(Workbook, "_by_calamine", lambda *_: None)
    assert content(mk.read(tmp_path / "m.xlsx")) == quick


@pytest.mark.parametrize("family", ["hospitals", "regions", "many-to-many", "projects"])
def test_json_in_bulk_is_json_entry_by_entry(family, tmp_path, monkeypatch):
    mk.write(mk.generators.GENERATORS[family](60), tmp_path / "m.json")
    quick = content(mk.read(tmp_path / "m.json"))
    monkeypatch.setattr("matroid_kernel.formats.json.reader._contracts_at_once", lambda *_: None)
    monkeypatch.setattr("reductions.construction.from_ids.read_plain_lists", lambda *_: None)
    assert content(mk.read(tmp_path / "m.json")) == quick


@pytest.mark.parametrize("name", ["m.instance", "m.csv"])
def test_compiled_scanning_and_two_threads_change_nothing(name, tmp_path, monkeypatch):
    mk.write(mk.generators.hospitals(300), tmp_path / name)
    monkeypatch.setattr("matroid_kernel.tabular.fast_csv.worth_compiling", lambda *_: False)
    plain = content(mk.read(tmp_path / name))
    monkeypatch.setattr("matroid_kernel.tabular.fast_csv.worth_compiling", lambda *_: True)
    monkeypatch.setattr("_mk_support.machine._THREADS_FROM", 0)
    assert content(mk.read(tmp_path / name)) == plain


@pytest.mark.parametrize("last", ["new", "e1", "e999", "", "é" * 9])
@pytest.mark.parametrize("first", ["", "e0", "a long name"])
def test_ascending_ids_are_numbered_like_any_cells(first, last, monkeypatch):
    monkeypatch.setattr(fast_csv, "worth_compiling", lambda *_: True)
    cells = [first, *(f"e{number}" for number in range(1, 1000)), last]
    (column, _), _ = fast_csv.scan("".join(f"{cell},x\n" for cell in cells), ",", 2)
    assert list(column.values) == list(dict.fromkeys(cells))
    assert [column.values[code] for code in column.codes] == cells
