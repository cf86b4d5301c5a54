"""The command's lottery, start and fixed placements."""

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
