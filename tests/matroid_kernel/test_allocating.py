"""The command's lottery, start and fixed placements."""

from dataclasses import replace

import reductions

SURVEY = "Name,Choice 1,Choice 2\nAna,Chess,Drama\nBen,Chess,\nCat,Chess,Drama\n"


def test_the_summary_says_when_rows_decided_and_points_to_improve(run, save):
    plain, drawn = (
        run("solve", save("in.csv", SURVEY)),
        run("solve", "in.csv", "--lottery", 7, "--algorithm", "improve"),
    )
    assert "the order of rows broke ties" in plain.err
    assert "--algorithm improve" in plain.out
    assert "order of rows" not in drawn.err
    assert "seed 7" in drawn.out
    assert "--algorithm improve" not in drawn.out
    assert run("solve", "in.csv", "--lottery", 7, "--json").json["lottery"] == 7
    assert "order of rows" not in run("solve", save("easy.csv", "Name,Choice 1\nAna,Chess\nBen,Drama\n")).err


def test_fixed_placements_in_solve_check_and_explain(run, save):
    save("in.csv", "Name,rank,Choice 1\nAna,1,Chess\nBen,2,Chess\n")
    fixed = "--fixed", save("hand.csv", "worker,firm\nBen,Chess\n")
    assert "Ben -> Chess" in run("solve", "in.csv", *fixed, "-o", "out.csv").out
    assert (run("check", "in.csv", "out.csv", *fixed).status, run("check", "in.csv", "out.csv").status) == (0, 1)
    assert "placed by hand" in run("explain", "in.csv", "out.csv", "--worker", "Ana", *fixed).out
    assert "is an input" in run("solve", "in.csv", *fixed, "-o", "hand.csv").err
    refused = run("solve", "in.csv", "--algorithm", "improve", "--start", "out.csv")
    assert (refused.status, "Ana with Chess) blocks" in refused.err) == (2, True)
    assert "both.csv: the fixed" in run("solve", "in.csv", "--fixed", save("both.csv", "id\ne1\ne2\n")).err


CYCLE = "worker,firm,worker_rank,firm_rank\na,x,1,2\na,y,2,1\nb,x,2,1\nb,y,1,2\n"


def test_enumerate(run, save):
    assert run("enumerate", save("c.csv", CYCLE)).out == "1: a -> x, b -> y\n2: a -> y, b -> x\n"
    assert run("enumerate", "c.csv", "--count", "--json").json == {"count": 2, "rotations": 1}
    limited = run("enumerate", "c.csv", "--limit", 1, "--json")
    assert [[entry["id"] for entry in matching] for matching in limited.json["matchings"]] == [["e1", "e4"]]
    assert "more than these 1" in limited.err
    save("d.csv", CYCLE + "a,z,1.5,1\nc,z,1,0\n")
    assert run("enumerate", "d.csv", "--best", "egalitarian").out == "1: a -> x, b -> y, c -> z\n"
    tied = run("enumerate", save("in.csv", SURVEY))
    assert (tied.status, "--lottery" in tied.err) == (2, True)
    assert run("enumerate", "in.csv", "--lottery", 3, "--count").out == "1 stable matching, 0 rotations\n"


def test_the_stricter_kinds_of_stability(run, save):
    save("c.csv", CYCLE.replace("2", "1"))
    assert "2 placed, strongly stable" in run("solve", "c.csv", "--stability", "strong", "-o", "out.csv").out
    none = run("solve", "c.csv", "--stability", "super")
    assert (none.status, none.out, "--stability weak" in none.err) == (1, "", True)
    checked = run("check", "c.csv", "out.csv", "--stability", "super")
    assert (checked.status, checked.out.splitlines()[0]) == (1, "not super-stable: 2 blocking contracts")
    assert "only a tie" in run("explain", "c.csv", "out.csv", "--worker", "a", "--stability", "super").out


def test_minimums_in_every_command(run, save):
    save("c.csv", "worker,firm,worker_rank,firm_rank\na,x,1,1\na,y,2,1\nb,x,1,2\nb,y,2,2\n")
    market = "c.csv", "--quotas", save("q.csv", "firm,limit,minimum\nx,2,\ny,2,1\n")
    none = run("solve", *market)
    assert (none.status, "firm y has 0 of its minimum of 1" in none.err) == (1, True)
    relaxed = run("solve", *market, "--minimums", "relaxed", "-o", "out.csv", "--json").json
    assert (relaxed["shortfall"], relaxed["closed"], relaxed["blocking"]) == (
        0,
        [],
        ["e1"],
    )  # y takes a, whom it prefers
    assert run("check", *market, "out.csv").status == 1
    assert "1 blocking contract excused" in run("check", *market, "out.csv", "--minimums", "relaxed").out
    assert "needed for a minimum" in run("explain", *market, "--minimums", "relaxed", "--worker", "a").out
    assert "Closed (1): y" in run("solve", *market, "--minimums", "close").out


def test_a_search_that_is_interrupted_writes_everything_and_says_so_by_its_status(run, save, monkeypatch):
    solve = reductions.solve
    monkeypatch.setattr(
        reductions, "solve", lambda *args, **options: replace(solve(*args, **options), interrupted=True)
    )
    stopped = run("solve", save("in.csv", SURVEY), "--algorithm", "improve", "-o", "out.csv")
    assert (stopped.status, "2 placed" in stopped.out, run("check", "in.csv", "out.csv").status) == (130, True, 0)
    explained = run("explain", "in.csv", "--algorithm", "improve", "--worker", "Ben")
    assert (explained.status, explained.out.startswith("Ben is")) == (130, True)
