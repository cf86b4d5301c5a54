"""The reading that is shown, the roster and the report."""

import csv
import html
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import matroid_kernel as mk


@pytest.fixture
def clubs(examples):
    return examples / "responses.csv", "--capacities", examples / "clubs.csv", "--keep", "last"


def test_every_run_says_how_it_read_and_inspect_says_more(run, clubs, save):
    solved = run("solve", *clubs)
    assert "names in 'Pupil name', a grid of ranks" in solved.err
    assert solved.out.startswith("9 pupils, 4 clubs")
    shown = run(
        "inspect", save("s.csv", "Name,Choice 1,Mood\nMaria Lopez,Chess,ok\nLopez María,,ok\n"), *clubs[1:3]
    ).out
    for line in (
        "  Choice 1: choice 1",
        "  Mood: not used",
        "  Places: capacities",
        "  Chess: 1 first choice, 1 applicant, 2 seats",
    ):
        assert line in shown.splitlines()
    assert "Chose nothing (1): Lopez María" in shown
    assert "nobody chose (3): Drama, Pottery, Robotics" in shown
    assert "nearly alike (1): 'Lopez María' and 'Maria Lopez'" in shown


def test_the_roster_has_everyone_with_her_own_columns(run, clubs):
    assert run("solve", *clubs, "--roster", "r.csv").status == run("solve", *clubs, "--roster", "r.xlsx").status == 0
    rows = {row["pupil"]: row for row in csv.DictReader(Path("r.csv").read_text().splitlines())}
    assert len(rows) == 9
    assert [rows["Ana"][key] for key in ("club", "choice", "reason", "Class")] == ["Chess", "2", "", "7A"]
    assert (rows["Ivo"]["club"], rows["Ivo"]["reason"]) == ("", "Robotics (choice 1) is full")
    assert ("Chess", "Ana", 2) in list(openpyxl.load_workbook("r.xlsx")["by club"].values)
    assert "both -o and --roster" in run("solve", *clubs, "--roster", "r.csv", "-o", "r.csv").err


def test_the_report_leads_with_what_matters_and_says_how_to_repeat_the_run(run, clubs):
    run("solve", *clubs, "--algorithm", "improve", "--lottery", 5, "--report", "r.html")
    page = Path("r.html").read_text()
    order = [
        "8 of 9 pupils placed</h1>",
        "No stable allocation places more",
        "Choices obtained",
        "Unplaced (1)",
        "Seats left (1)",
    ]
    assert sorted(order, key=page.index) == order
    assert all(
        text in page for text in ("responses.csv", "keep = last", "seed 5", "algorithm = improve", mk.__version__)
    )


def test_help_explains_each_algorithm_and_family(run):
    assert all(f"\n  {name} " in run("solve", "--help").out for name in mk.ALGORITHMS)
    assert "branching=4" in run("generate", "--help").out


@pytest.mark.skipif(shutil.which("chromium") is None, reason="needs Chromium")
def test_the_search_box_in_a_browser(tmp_path):
    name = "<img src=x onerror=document.title=1>Zoë"
    mk.write_report(
        mk.solve(mk.hospital_residents({"Al": ["h"], name: ["h", "g"]}, None, 1)), page := tmp_path / "r.html"
    )
    typing = "search.value = 'zoe'; search.dispatchEvent(new Event('input'));"
    measuring = "found.dataset.fits = document.documentElement.scrollWidth <= innerWidth;"
    measuring += "found.dataset.images = document.images.length"
    page.write_text(f"{page.read_text()}<script>{typing}{measuring}</script>")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = ["chromium", *flags, f"--user-data-dir={tmp_path}", "--window-size=390,800", "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert (
        f'data-fits="true" data-images="0"><p>{html.escape(name)}: g (choice 2). h (choice 1) is full.</p></div>'
        in shown
    )
