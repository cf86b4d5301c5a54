"""Tables, score matrices and surveys, as people save them."""

import csv
import io

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroid_kernel
from matroid_kernel.tabular import fast_csv
from matroid_kernel.tabular.fast_csv import scan
from matroids import InputError
from reductions import solve

CONTRACTS = """worker,firm,worker_rank,firm_rank,team
Zoë,1,1,1.5,a
Zoë,2,2,1,a
007,1,1,1.25,a
7,1,1,2,b
7,2,1,3,b
"""
QUOTAS = "firm,team,limit\n1,,2\n2,,1\n*,*,1\n"
EXPECTED = [("Zoë", "2"), ("007", "1"), ("7", "1")]


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text)))
    return buffer.getvalue()


def shouting(text):
    header, rest = text.split("\n", 1)
    return header.upper().replace("_", " ").replace(",", " , ") + "\n" + rest


def workbook(text, **more):
    book = openpyxl.Workbook()
    for title, table in {"Sheet": text, **more}.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in csv.reader(io.StringIO(table)):
            sheet.append([float(c) if c.replace(".", "").isdigit() and c != "007" else c or None for c in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


VARIANTS = {
    "clean": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: text.replace("ë", "e\u0308", 1),
    "semicolons": semicolons,
    "sep line": lambda text: "sep=;\n" + semicolons(text),
    "quoted": quoted,
    "header case and spaces": shouting,
    "title": lambda text: "Placements, spring term\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "1.0": lambda text: text.replace(",1,", ",1.0,", 1).replace("\n7,", "\n7.0,", 1).replace(",2\n", ",2.0\n"),
    "xlsx": workbook,
}


def pairs(document):
    return [(contract["worker"], contract["firm"]) for contract in document["matching"]]


@pytest.mark.parametrize("variant", VARIANTS)
def test_saved_variants_give_the_clean_answer(run, save, variant):
    files = save("c", VARIANTS[variant](CONTRACTS)), "--quotas", save("q", VARIANTS[variant](QUOTAS))
    document = run("solve", *files, "--json").json
    assert pairs(document) == EXPECTED
    assert document["matching"][0] == {"id": "e2", "worker": "Zoë", "firm": "2", "team": "a"}


def test_a_workbook_may_hold_both_tables(run, save):
    assert pairs(run("solve", save("both.xlsx", workbook(CONTRACTS, Quotas=QUOTAS)), "--json").json) == EXPECTED


def test_another_code_page_must_be_named(run, save):
    name = save("c.csv", CONTRACTS.replace("Zoë", "Мария").encode("cp1251"))
    assert "--encoding" in run("solve", name).err
    assert pairs(run("solve", name, "--encoding", "cp1251", "--json").json)[0] == ("Мария", "2")


@pytest.mark.parametrize("is_scanned", [True, False])
def test_many_rows_with_a_late_fault_give_the_right_line(run, save, monkeypatch, is_scanned):
    monkeypatch.setattr(fast_csv, "worth_compiling", lambda *_: is_scanned)
    rows = [f"w{i},f{i % 9},1,{i}\n" for i in range(40_000)]
    rows[100], rows[39_000] = "\n", "w,f,1,first\n"
    assert "line 39002" in run("solve", save("c.csv", "worker,firm,worker_rank,firm_rank\n" + "".join(rows))).err


HEADER = "worker,firm,worker_rank,firm_rank\n"


@pytest.mark.parametrize(
    ("contracts", "quotas", "message"),
    [
        (HEADER + "a,f,1,1\nb,f,NaN,1\n", None, "c.csv, line 3: column 'worker_rank': 'NaN' is not a number"),
        (HEADER + ",f,1,1\n", None, "line 2: column 'worker' is empty"),
        (HEADER + "a,f,1,1,5\n", None, "line 2: has 5 cells"),
        (HEADER + 'a,"f,1,1\nb,f,1,1\n', None, "line 2: a quoted cell is not closed"),
        (HEADER.replace(",", ";") + "a;f;1,234;1\n", None, "'1,234' may mean 1234 or a fraction"),
        ("worker,firm,worker_rank,frim_rank\na,f,1,1\n", None, "did you mean 'frim_rank'"),
        ("worker,firm,firm,worker_rank\na,f,f,1\n", None, "'firm' is there twice"),
        ("id," + HEADER + "x,a,f,1,1\nx,b,f,1,1\n", None, "line 3: 'x' already has a row, on line 2"),
        ("couple," + HEADER + "k,a,f,1,1\n", None, "couples are not supported"),
        ("a,b\n1,2\n", None, "not recognised"),
        ("", None, "is empty"),
        (b"PK\x03\x04junk", None, "not a readable .xlsx"),
        (workbook(HEADER + "a,f,=1+1,1\n"), None, "the formula in C2 has no value"),
        (
            HEADER + "a,Mercy,1,1\n",
            "firm,limit\nMercey,2\n",
            "q.csv: line 2: no contract has the firm 'Mercey'; did you",
        ),
        (HEADER + "a,f,1,1\n", "firm,limit\nf,-1\n", "q.csv, line 2"),
        (HEADER + "a,f,1,1\n", "firm,limit\nf,1.5\n", "whole number"),
        (HEADER + "a,f,1,1\n", "firm,limit\nf,1.000\n", "may mean 1000"),
        (HEADER + "a,f,1,1\n", "firm,lower,limit\nf,3,2\n", "firm f has a minimum of 3, above its limit of 2"),
        (HEADER + "a,f,1,1\n", "frim,limit\nf,2\n", "did you mean 'firm'"),
        (CONTRACTS, "firm,team,limit\n1,a,1\n", "firm '1' has a quota, so it needs a capacity"),
        (CONTRACTS, "firm,team,limit\n,a,1\n", "cross"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_malformed_table_gives_place_and_cause(run, save, contracts, quotas, message):
    result = run("solve", save("c.csv", contracts), *(["--quotas", save("q.csv", quotas)] if quotas else []))
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_quota_rows_belong_to_the_right_side(run, save):
    rows = "".join(
        f"{w},{f},{i},{j},{'' if f == 'z' else 'north'}\n" for j, w in enumerate("ab") for i, f in enumerate("xyz")
    )
    contracts = save("c.csv", "worker,firm,worker_rank,firm_rank,region\n" + rows + "c,z,,1,\n")
    quotas = save("q.csv", "worker,firm,region,limit\na,,,3\na,,north,1\n,*,,2\n,,*,1\n,nobody,,4\n")
    result = run("solve", contracts, "--quotas", quotas, "--json")
    assert pairs(result.json) == [("a", "x"), ("a", "z"), ("b", "z")]
    assert "dropped 1 contract" in result.err
    assert "no contract falls under 1 quota: firm 'nobody'" in result.err


def test_likely_slips_are_pointed_out(run, save):
    contracts = save("c.csv", HEADER.replace("\n", ",team\n") + "a,Mercy,1,1,x\nb,Mercy,1,1,X\nc,Mercey,1,1,x\n")
    result = run("solve", contracts, "--quotas", save("q.csv", "firm,team,limit,notes\nMercy,,2,new\nMercy,*,1,\n"))
    assert result.status == 0
    assert "'x' and 'X' in the column team are taken to be different" in result.err
    assert "such as 'Mercey': it is 1; did you mean 'Mercy'?" in result.err


def test_score_matrices(run, save):
    wishes = save("w.csv", "id,1,2,3\n1.0,1,0,0.5\n2.0,1,,0.5\n3.0,0.5,1,\n")
    replies = save("f.csv", ";3;2;1\n3;1;;0\n2;0;1;0,30000000001\n1;;1;0,3\n")
    capacities = save("c.csv", "Project,Capacity\n3,1\n2,1\n1.0,1\n")
    options = "--worker-scores", wishes, "--firm-scores", replies, "--capacities", capacities
    result = run("solve", *options, "--json", "-o", "out.csv")
    assert pairs(result.json) == [("1", "1"), ("2", "3")]
    assert "dropped 2 contracts" in result.err
    assert run("check", *options, "out.csv").status == 0
    save("c.csv", "Project,Capacity\n3,1\n2,1\n")
    assert "lacks the firm '1'" in run("solve", *options).err
    save("w.csv", "id,1,2,3\n1,1,0\n")
    assert "line 2: has fewer cells" in run("solve", *options).err


SURVEY = """Timestamp,Your name,Second choice,First choice,Rank
9:00,Ada,art,music,2
9:05,Bo,music,music,1
9:10,Cy,,,3
"""


def test_a_survey_export(run, save):
    files = save("s.csv", SURVEY), "--capacities", save("c.csv", "club,places\nart,1\nmusic,1\n")
    result = run("solve", *files, "--json")
    assert pairs(result.json) == [("Ada", "art"), ("Bo", "music")]
    assert "1 repeated choice" in result.err
    assert "not used: 'Timestamp'" in result.err
    save("s.csv", SURVEY.replace("Rank", "Age"))
    lists = save("f.csv", "club,1,2\nmusic,Ada,Bo\nart,Ada,\n")
    assert pairs(run("solve", *files, "--firm-choices", lists, "--json").json) == [("Ada", "music")]
    save("s.csv", SURVEY.replace("art", "atr"))
    assert "line 2: column 'Second choice': there is no firm 'atr'; did you mean 'art'?" in run("solve", *files).err
    save("s.csv", SURVEY.replace("Cy", "Ada"))
    assert "line 4: 'Ada' already has a row" in run("solve", *files).err


def test_data_frames():
    contracts = pd.read_csv(io.StringIO(CONTRACTS))
    before = contracts.copy()
    assert solve(matroid_kernel.from_dataframe(contracts, pd.read_csv(io.StringIO(QUOTAS)))).pairs == EXPECTED
    assert contracts.equals(before)
    contracts.loc[1, "firm_rank"] = float("nan")
    with pytest.raises(InputError, match=r"line 3: column 'firm_rank': 'nan' is not a number"):
        matroid_kernel.from_dataframe(contracts)


def test_networkx_graphs():
    graph = nx.MultiGraph()
    graph.add_node("lab", capacity=2)
    for worker, firm_rank, pay in [("a", 3, 1), ("b", 2, 1), ("c", 4, 1), ("c", 1, 2)]:
        graph.add_edge("lab", worker, firm_rank=firm_rank, pay=pay)
    result = solve(matroid_kernel.from_networkx(graph, workers="abc"))
    assert [(c.worker, c.attributes["pay"]) for c in result.contracts] == [("b", 1), ("c", 2)]
    with pytest.raises(InputError, match="within one side"):
        matroid_kernel.from_networkx(graph, workers="ab")


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_compiled_scanner_gives_the_same_answers(run, save, variant, monkeypatch):
    monkeypatch.setattr(fast_csv, "worth_compiling", lambda *_: True)
    test_saved_variants_give_the_clean_answer(run, save, variant)


@given(st.lists(st.lists(st.text('ab é",\n', max_size=10), min_size=2, max_size=2), max_size=6), st.booleans())
def test_the_scanner_agrees_with_the_csv_module_or_gives_up(rows, well_formed):
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    body = buffer.getvalue() if well_formed else "\n".join(map(",".join, rows))
    if (scanned := scan(body, ",", 2)) is not None:
        found = [[values[code] for code in codes] for codes, values in scanned[0]]
        expected = filter(None, csv.reader(io.StringIO(body), skipinitialspace=True, strict=True))
        assert list(map(list, zip(*found))) == list(expected)


def test_the_scanner_numbers_many_long_and_short_cells(monkeypatch):
    monkeypatch.setattr(fast_csv, "worth_compiling", lambda *_: True)
    cells = [f"{'a long name ' * (number % 2)}{number * 7 % 5000}" for number in range(20_000)]
    ((codes, values),), lines = scan("\n".join(cells), ",", 1)
    assert (values, [values[code] for code in codes], lines[-1]) == (list(dict.fromkeys(cells)), cells, 20_000)
