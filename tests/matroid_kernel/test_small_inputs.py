"""Small files that could ask for huge work, other kinds of file, and data in memory where a path belongs."""

import bz2
import io
import lzma
import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import matroid_kernel as mk
from matroid_kernel.formats.titles import parts_of_title
from matroid_kernel.tabular import xlsx
from matroid_kernel.tabular.cells import clean, folded

SURVEY = [["Pupil", "Choice 1", "Choice 2"], *([f"Pupil {number}", "Judo", "Art"] for number in range(300))]
CONTRACTS = [["worker", "firm", "worker_rank", "firm_rank"], *([f"w{number}", "lab", 1, 1] for number in range(300))]
LAST_COLUMN = 16_384


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="input"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return saved


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return buffer.getvalue()


def members_of(rows, strays=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for line, column in strays:
        book.active.cell(line, column, "stray")
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as file:
        return {name: file.read(name) for name in file.namelist()}


def workbook(rows, strays=(), old=b"", new=b""):
    members = members_of(rows, strays)
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(old, new)
    return archive(members)


def merging(*ranges):
    cells = "".join(f'<mergeCell ref="{each}"/>' for each in ranges)
    return {"old": b"</sheetData>", "new": f"</sheetData><mergeCells>{cells}</mergeCells>".encode()}


@pytest.mark.parametrize(
    ("rows", "lines"),
    [(SURVEY, [7]), (SURVEY, [1]), (SURVEY, range(4, 300)), (CONTRACTS, [1]), (CONTRACTS, range(4, 300))],
)
def test_far_cells_in_a_long_sheet_are_refused_with_their_place(saved, rows, lines):
    with pytest.raises(mk.TooLargeError, match=f"line {lines[0]}: reaches to column 16,384"):
        mk.read(saved(workbook(rows, [(line, LAST_COLUMN) for line in lines])))


def test_a_stray_cell_at_a_modest_distance_is_passed_over(saved):
    assert len(mk.read(saved(workbook(SURVEY, [(7, 200)]))).contracts) == 600


def test_far_cells_in_text(saved):
    commas = "," * 20_000
    assert len(mk.read(saved(as_csv(SURVEY) + f"Una,Art{commas}\n")).contracts) == 601
    with pytest.raises(mk.TooLargeError, match="line 302: reaches to column 20,002"):
        mk.read(saved(as_csv(SURVEY) + f"Una,Art{commas}stray\n"))
    with pytest.raises(mk.TooLargeError, match="line 1: reaches to column 20,004"):
        mk.read(saved(as_csv(CONTRACTS).replace("\n", f"{commas}\n", 1)))


def test_blank_lines_under_a_wide_header_do_not_count(saved):
    text = as_csv(CONTRACTS[:3]).replace("\n", "," * 500 + "\n" * 50_000, 1)
    assert len(mk.read(saved(text)).contracts) == 2


def test_a_row_past_the_last_is_refused_however_it_is_written(saved, monkeypatch):
    monkeypatch.setattr(xlsx, "_LAST_ROW", 1000)
    monkeypatch.setattr(xlsx.Workbook, "_by_calamine", lambda *_: None)
    with pytest.raises(mk.TooLargeError, match="past the format's limit"):
        mk.read(saved(workbook(CONTRACTS[:3], old=b'<row r="3"', new=b'<row ht="9" r="3000000000"')))


def test_merged_ranges_cost_no_more_than_the_sheet(saved):
    with pytest.raises(mk.TooLargeError, match="line 2: the merged ranges"):
        mk.read(saved(workbook(SURVEY, **merging(*["C2:C301"] * 3000))))
    rows = [CONTRACTS[0], ["a", "lab", 1, 1], ["b", "shop", 1]]
    market = mk.read(saved(workbook(rows, **merging("D2:XFD1048576", "B3:A2"))))
    assert mk.solve(market).assignment == {"a": "lab", "b": "shop"}


def test_one_long_text_in_many_cells_is_refused(saved):
    members = members_of(CONTRACTS[:1])
    rows = "".join(f'<row r="{line}"><c r="A{line}" t="s"><v>0</v></c></row>' for line in range(1, 5001))
    sheet = members["xl/worksheets/sheet1.xml"].decode()
    members["xl/worksheets/sheet1.xml"] = re.sub("<row.*</row>", rows, sheet)
    members["xl/sharedStrings.xml"] = f"<sst><si><t>{'z' * 30_000}</t></si></sst>"
    link = b'<Relationship Id="texts" Type="any/sharedStrings" Target="sharedStrings.xml"/></Relationships>'
    members["xl/_rels/workbook.xml.rels"] = members["xl/_rels/workbook.xml.rels"].replace(b"</Relationships>", link)
    with pytest.raises(mk.TooLargeError, match="repeat long texts"):
        mk.read(saved(archive(members)))


@pytest.mark.parametrize("header", ["4000000000 3", "4000000000 3 2", "4000000000", "0\n4000000000\n3"])
def test_counts_in_a_header_are_checked_before_anything_is_made(saved, header):
    with pytest.raises(mk.InputError, match=r"the header promises [48],000,000,00\d lines"):
        mk.read(saved(f"{header}\n1: 1\n1: 1\n"))


READ_UNDER_LIMITS = """
import resource, sys
import matroid_kernel as mk
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[2:]:
    try:
        print(len(mk.read(path, capacities=sys.argv[1] if path.endswith(".csv") else None).contracts))
    except mk.InputError:
        print("refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on a process")
def test_long_runs_are_passed_once(saved, monkeypatch):
    """At a cost that grows with the square of its run, each of these would break the limits by far."""
    run = 1_000_000
    cell = 130_000  # about the longest that CSV allows
    sections = "@End @PartitionB y; @End @PreferenceListsA x: y; @End @PreferenceListsB y: x; @End"
    with_note = "Pupil,Choice 1,{}\n" + "".join(f"Pupil {number},Judo,{number}{{}}\n" for number in range(5))
    expected = {
        "blanks.txt": (f"@PartitionA x{' ' * run}z; {sections}", "refused"),
        "padded.txt": (f"@PartitionA x{' ' * run}; {sections}", "1"),
        "letters.txt": (f"@PartitionA{'a' * run}", "refused"),
        "blanks.soi": (f"# NUMBER ALTERNATIVES: 2\n1: 1{' ' * run}2\n", "refused"),
        "categories.cat": (f"# NUMBER ALTERNATIVES: 2\n20000: 1{',{}' * 20_000}\n", "20000"),
        "digits.txt": (f"1 1\n1 1\n1 {'7' * run} 1\n", "refused"),
        "blanks.csv": (with_note.format("Note", *[f"a{' ' * cell}b"] * 5), "5"),
        "dots.csv": (with_note.format("Note", *[f"a@{'.' * cell} b"] * 5), "5"),
        "brackets.csv": (with_note.format("[" * cell, *"abcde"), "5"),
        "colons.csv": (with_note.format("a: " * (cell // 3), *"abcde"), "5"),
    }
    paths = [saved(text, name) for name, (text, _) in expected.items()]
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    command = [sys.executable, "-c", READ_UNDER_LIMITS, saved("club,places\nJudo,9\n", "clubs"), *paths]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    assert finished.stdout.split() == [outcome for _, outcome in expected.values()]


def test_long_text_is_normalised_unless_one_letter_has_hundreds_of_marks():
    assert clean("e\u0301" * 1000) == "\xe9" * 1000
    piled_up = "e" + "\u0301\u0323" * 1000
    assert clean(piled_up) == folded(piled_up) == piled_up


@pytest.mark.parametrize(
    ("title", "parts"),
    [("Rank [Judo [new]] ", ["Judo [new]"]), ("Rank [all]\nof them [Art]", ["Art"]), ("[Judo] or: Art", ["Art"])],
)
def test_the_row_of_a_grid_is_found_in_its_title(title, parts):
    assert parts_of_title(title) == [title, *parts]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (archive({"mimetype": "", "content.xml": ""}), r"OpenDocument.*save it as \.xlsx"),
        (archive({"_rels/.rels": "", "xl/workbook.bin": ""}), r"\.xlsb"),
        (archive({"_rels/.rels": "", "word/document.xml": ""}), "Word document"),
        (archive({"Index/Document.iwa": ""}), "Numbers"),
        (archive({"answers.csv": "a,b"}), "zip archive.*unpack"),
        (archive({}), "empty zip archive"),
        (bz2.compress(b"a,b"), "unpack"),
        (lzma.compress(b"a,b"), "unpack"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_kind_of_file_is_called_what_it_is(saved, content, message):
    with pytest.raises(mk.InputError, match=message):
        mk.read(saved(content))
    with pytest.raises(mk.InputError, match=message):
        mk.read(saved(as_csv(SURVEY), "survey.csv"), capacities=saved(content))


@pytest.mark.parametrize("data", [pd.DataFrame({"Judo": [1, 2]}), pd.Series([1, 2]), np.eye(2), {"Judo": 2}, [], 0])
def test_data_in_memory_is_refused_with_what_to_pass(saved, data):
    path = saved(as_csv(SURVEY[:3]))
    calls = [
        lambda: mk.read(data),
        lambda: mk.read(path, capacities=data),
        lambda: mk.read(path, quotas=data),
        lambda: mk.read(path, firm_choices=data),
        lambda: mk.read(path, projects=data, supervisors=data),
        lambda: mk.read_scores(data),
        lambda: mk.read_scores(None, data),
        lambda: mk.read_scores(path, path, data),
        lambda: mk.read_matching(data, mk.read(path)),
        lambda: mk.read_kernel_problem(data),
    ]
    for call in calls:
        with pytest.raises(mk.InputError, match=r"must be the path of a file.*to_csv"):
            call()


@pytest.mark.parametrize(
    "options", [{"sheet": 1}, {"name_column": 1}, {"format": np.eye(2)}, {"choices": [1, 2]}, {"capacity_column": [1]}]
)
def test_an_option_of_the_wrong_kind_is_named(saved, options):
    with pytest.raises(mk.InputError, match=f"{next(iter(options))} must be"):
        mk.read(saved(as_csv(SURVEY[:3])), **options)


def test_an_open_file_is_refused_and_a_frames_columns_may_name_the_choices(saved):
    with pytest.raises(mk.InputError, match="pass its name"):
        mk.read(io.StringIO("a,b"))
    assert len(mk.read(saved(as_csv(SURVEY[:3])), choices=pd.Index(SURVEY[0])[1:]).contracts) == 4


@pytest.mark.parametrize(
    "text",
    [
        "0.5,0.25,0.75\n0.1,0.6,0.3\n0.2,0.4,0.8\n",
        "7.5,2.5,4.5\n1.5,6.5,3.5\n",
        "3,2,1\n1,2,3\n2,3,1\n",
        "4,4,4\n1,2,3\n",
        "Judo,Art,Film\n0.1,0.6,0.3\n0.2,0.4,0.8\n",
        "Ida,0.25,0.75\nOle,0.6,0.3\n",
    ],
)
def test_a_matrix_that_lacks_its_names_is_refused(saved, text):
    with pytest.raises(mk.InputError, match=r"line 1: .*looks like data"):
        mk.read_scores(saved(text))
    with pytest.raises(mk.InputError, match="line 1"):
        mk.read(saved(text), format="scores")


@pytest.mark.parametrize(
    ("header", "is_doubtful"),
    [(",1,2", False), ("id,2,1", False), ("0,1,2", True), ("0,205,101", True), ("id,2.1,1.4", True)],
)
def test_numbers_may_be_names(saved, header, is_doubtful):
    market = mk.read_scores(saved(f"{header}\n11,1,2\n12,2,1\n"))
    first, second = header.split(",")[1:]
    assert mk.solve(market).assignment == {"11": second, "12": first}
    assert any("may be data" in notice for notice in market.notices) == is_doubtful


def test_the_capacities_can_show_that_fractions_are_names(saved):
    market = mk.read_scores(saved("who,0.1,0.2\nIda,1,2\n"), capacities=saved("room,places\n0.1,1\n0.2,1\n", "rooms"))
    assert mk.solve(market).assignment == {"Ida": "0.2"}
