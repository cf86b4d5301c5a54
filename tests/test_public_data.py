"""Other people's instances, against published and independently computed values."""

import re

import pytest

import matroid_kernel
from benchmarks.public_data import projects_with_minimums, public_instance, smti_optima
from matroids import InputError
from reductions import is_stable, solve, summarize

# The least size that `approx` must reach, and the largest stable matching known from elsewhere.
KNOWN = {
    "wpi/2017-2018": (900, 919),
    "wpi/2019-2020": (1075, 1090),
    "glasgow/hrt.instance": (750, 758),
    "glasgow/smti.instance": (9850, 9881),
    "glasgow/no-capacity-50.txt": (46, 46),
    "glasgow/no-capacity-100.txt": (99, 99),
    "glasgow/smti-simple.instance": (3, 3),
    "glasgow/smti-nocomplete.instance": (2, 2),
    "glasgow/test-ties.instance": (4, 4),
    "spa/example.txt": (10, 10),
    **{f"spa/size400-{number}.txt": (380, best) for number, best in enumerate([392, 397, 389, 389, 393])},
}
OPEN = {"wpi/2017-2018": 916, "wpi/2019-2020": 1088, "glasgow/smti.instance": 9890}


@pytest.mark.parametrize("name", KNOWN)
def test_known_values(data, name):
    market, (least, best) = public_instance(data / name), KNOWN[name]
    result = solve(market, engine="compiled", bound=True)
    assert is_stable(market, result.matching)
    assert result.size >= least
    assert result.upper_bound >= best
    assert result.matching == solve(market, engine="incremental").matching
    if name in OPEN:
        better = solve(market, algorithm="improve", iterations=300_000)
        assert better.size >= OPEN[name]
    else:
        better = solve(market, algorithm="exact")
        assert (better.size, better.optimal) == (best, True)
    assert is_stable(market, better.matching)


def test_the_700_published_optima(data):
    approx_optimal = improve_optimal = count = 0
    for market, optimum in smti_optima(data):
        approx, improved = solve(market, bound=True), solve(market, algorithm="improve", iterations=20_000)
        exact = solve(market, algorithm="exact", iterations=0)
        assert all(is_stable(market, result.matching) for result in (approx, improved, exact))
        assert 2 * optimum <= 3 * approx.size
        assert exact.optimal
        assert approx.size <= improved.size <= exact.size == optimum <= approx.upper_bound
        approx_optimal += approx.size == optimum
        improve_optimal += improved.size == optimum
        count += 1
    assert count == 700
    assert approx_optimal >= 0.88 * count
    assert improve_optimal >= 0.99 * count


def test_every_research_file_is_solved_or_refused_for_its_reason(data):
    refused = {}
    paths = [path for folder in ("glasgow", "spa", "algmatch", "preflib") for path in (data / folder).iterdir()]
    for path in (path for path in paths if path.suffix != ".dat"):
        try:
            market = matroid_kernel.read(path)
        except InputError as error:
            refused[path.name] = re.search("(couples) are not supported", str(error))[1]
        else:
            assert is_stable(market, solve(market).matching)
            assert solve(market).size > 0
    assert refused == {"test2.instance": "couples"}


@pytest.mark.parametrize("name", ["example", "with-trailer", *(f"size400-{number}" for number in range(5))])
@pytest.mark.parametrize("algorithm", ["tie-break", "approx", "improve"])
def test_no_student_project_blocking_pair_by_a_separate_reading(data, name, algorithm):
    def ranks(text):
        return {
            item: at for at, tie in enumerate(re.findall(r"\([^)]*\)|\d+", text)) for item in re.findall(r"\d+", tie)
        }

    header, *lines = (data / "spa" / f"{name}.txt").read_text().splitlines()
    counts, rows = list(map(int, header.split())), iter([cell.strip() for cell in line.split(":")] for line in lines)
    students, projects, lecturers = ({row[0]: row[1:] for _, row in zip(range(count), rows)} for count in counts)
    placed = solve(matroid_kernel.read(data / "spa" / f"{name}.txt"), algorithm=algorithm).assignment
    for student, (listed,) in students.items():
        wish = ranks(listed)
        for project in (p for p in wish if wish[p] < wish.get(placed.get(student), 999)):
            _, seats, lecturer = projects[project]
            rank = ranks(lecturers[lecturer][3])
            rivals = [other for other in placed if placed[other] == project]
            if len(rivals) < int(seats):
                rivals = [other for other in placed if projects[placed[other]][2] == lecturer]
                assert len(rivals) == int(lecturers[lecturer][2])
                assert student not in rivals
            assert all(rank[rival] <= rank[student] for rival in rivals)


def test_project_choices_gives_the_published_matching(data):
    folder = data / "project-choices"
    market = matroid_kernel.read(
        folder / "students.csv", projects=folder / "projects.csv", supervisors=folder / "supervisors.csv"
    )
    published = re.findall(r"(\w+): \[(.*?)\]", (folder / "published_matching.txt").read_text())
    assert solve(market).assignment == {
        s: project for project, students in published for s in re.findall(r"\d+", students)
    }
    assert solve(market).size == 93


@pytest.mark.parametrize(
    ("name", "first_choices"), [("wpi/2017-2018", 863), ("wpi/2019-2020", 1009), ("glasgow/hrt.instance", 425)]
)
def test_polishing_reaches_the_known_first_choices(data, name, first_choices):
    market = public_instance(data / name)
    result = solve(market, polish=True)
    assert is_stable(market, result.matching)
    assert result.size >= solve(market).size
    assert summarize(result).choice_counts[1] >= first_choices


@pytest.mark.parametrize(
    ("name", "sizes", "relaxed"),
    [
        ("example_paper", (1, 2, 2), None),
        ("brandl_kavitha_2019_fig1", (1, 2, 2), None),
        ("2pop_matchings", (3, 3, 3), None),
        ("many_many_promotion", (3, 3, 3), None),
        ("diff_stable_diff_pop1", (7, 7, 7), None),
        ("P_mat_level_up", (6, 6, 6), None),
        ("hrlq_m6", (3, 4, 4), (4, 0)),
        ("many_many_popular_lq_fig1", (3, 3, 3), (3, 1)),
        ("critical_rsm", None, (3, 0)),
    ],
)
def test_graphmatchings_examples(data, name, sizes, relaxed, tmp_path):
    (path,) = (data / "graphmatching").glob(f"{name}.*")
    if relaxed:
        result = solve(matroid_kernel.read(path), minimums="relaxed")
        assert (result.size, result.shortfall) == relaxed
    if sizes:
        partitions, _, lists = path.read_text().partition("@PreferenceListsA")
        (tmp_path / "plain.txt").write_text(re.sub(r"\(\s*\d+\s*,", "(", partitions) + "@PreferenceListsA" + lists)
        market = matroid_kernel.read(tmp_path / "plain.txt")
        assert tuple(solve(market, algorithm=each).size for each in ("approx", "popular", "popular-maximum")) == sizes


def test_closing_the_projects_that_get_fewer_than_two(data):
    market = projects_with_minimums(data)
    quick, best = (solve(market, minimums="close", algorithm=name, time_limit=6) for name in ("approx", "exact"))
    for result in (quick, best):
        assert is_stable(market, result.matching, minimums="close")
        assert result.closed
        assert not any(result.by_partner[project] for project in result.closed)
    assert (not best.reopening, best.size) >= (not quick.reopening, quick.size)
