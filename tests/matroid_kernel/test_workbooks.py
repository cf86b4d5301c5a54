"""What a workbook shows is what is read."""

import io
import re
import zipfile
from datetime import datetime

import openpyxl
import pytest

import matroid_kernel as mk

HEADER = ["worker", "firm", "worker_rank", "firm_rank", "site"]


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return workbook


@pytest.fixture
def read(tmp_path):
    def read(workbook, old=b"", new=b"", **options):
        workbook.save(plain := io.BytesIO())
        with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "in.xlsx", "w") as target:
            for name in source.namelist():
                target.writestr(name, re.sub(old, new, source.read(name)) if "sheet1" in name else source.read(name))
        return mk.read(tmp_path / "in.xlsx", **options)

    return read


def test_merged_cells_dates_and_hidden_rows(read):
    workbook = book(contracts=[["Spring"], HEADER, ["a", "x", 1, 1, datetime(2026, 3, 1)], ["b", "y", 1, 1]])
    workbook["contracts"].merge_cells("A1:E1")
    workbook["contracts"].merge_cells("E3:E4")
    workbook["contracts"].row_dimensions[4].hidden = True
    market = read(workbook)
    assert [contract.attributes for contract in market.contracts] == [{"site": "2026-03-01"}] * 2
    assert any("hidden rows count like the others: 4" in notice for notice in market.notices)


def test_the_first_visible_sheet_with_a_table_is_read_unless_another_is_named(read):
    notes = [["Read me", "first"], ["Fill in the next sheet", "by Friday"]]
    workbook = book(old=[HEADER, ["old", "x", 1, 1]], notes=notes, new=[["Name", "Choice 1"], ["new", "x"]])
    workbook["old"].sheet_state, workbook.active = "hidden", 1
    assert (read(workbook).workers, read(workbook, sheet="Old").workers) == (("new",), ("old",))
    with pytest.raises(mk.InputError, match="no sheet 'next'"):
        read(workbook, sheet="next")


def test_formulas_that_were_never_computed_are_refused(read):
    workbook = book(contracts=[HEADER, ["a", "x", 1, "=9-E2", 4]])
    with pytest.raises(mk.InputError, match="never computed"):
        read(workbook, rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")
    assert len(read(workbook, rb"</f><v ?/>|</f><v></v>", b"</f><v>5</v>").contracts) == 1


def test_far_cells(read):
    workbook = book(contracts=[HEADER, ["a", "x", 1, 1]])
    assert len(read(workbook, b"</row>", b'<c r="XFD1" s="0" t="n" /></row>').contracts) == 1
    with pytest.raises(mk.TooLargeError, match="1,048,576"):
        read(workbook, b'<row r="2"', b'<row r="2000000000"')
