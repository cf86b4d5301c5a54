"""Records a release: `python -m tests.release.record FOLDER`, run once, with the released code on the path."""

import contextlib
import io
import json
import pkgutil
import shlex
import sys
from pathlib import Path

import matroid_kernel
import matroids
import reductions
from matroid_kernel.cli import main
from matroids import InputError
from reductions import generators
from tests.release import surface

ALGORITHMS = ["approx", "tie-break", "strategy-proof-approx", "strategy-proof-tie-break"]
BLOCK_PARTS = ["count", "only", "reserve", "priority", "spare", "name"]

COMMANDS = [
    "--version",
    "solve hospitals.json",
    "solve hospitals.json --json",
    "solve hospitals.json --json --bound --proposing firms --engine incremental",
    "solve hospitals.json --json --algorithm improve --iterations 100 --seed 1 --time-limit 60",
    "solve jobs.json --json --algorithm exact --weights hours --minimize",
    "solve regions.csv --quotas regions-quotas.csv -o out.xlsx --report out.html",
    "check hospitals.json hospitals.json.approx.csv --json",
    "check jobs.json unstable.csv --json",
    "check jobs.json overfull.csv --json",
    "explain jobs.json --worker Bo --json",
    "explain jobs.json jobs.json.approx.json --contract e1 --json",
    "convert jobs.json",
    "convert hospitals.json out.txt --to glasgow",
    "generate regions depth=2 --size 4 --seed 1",
    "solve",
    "solve missing.json",
    "solve hospitals.json --algorithm best",
    "solve hospitals.json --algorithm strategy-proof-approx",
    "solve hospitals.json --frobnicate",
    "check jobs.json hospitals.json",
    "inspect hospitals.json",
    "enumerate hospitals.json --lottery 1 --count --json",
    "enumerate hospitals.json --tie-break --best regret --json",
    "solve hospitals.json --json --algorithm popular --lottery 1 --roster out.csv",
    "solve path.json --stability super",
    "solve floors.json --json --minimums close",
    "check floors.json unstable.csv --json --minimums relaxed",
    "solve reserves.json --json",
    "solve reserves.json --algorithm exact",
    "solve targets.json --json --lottery 1 --per-firm",
    "solve hospitals.json --json --algorithm boston",
    "compare hospitals.json --json --draws 3",
]


def markets_with_rules():
    """Seats of every kind, and a region with targets: what only `matroid-kernel/3` holds."""
    pupils = {pupil: ["north", "south"] for pupil in "abcdefg"}
    schools = reductions.hospital_residents(pupils, {"north": list("abcdefg"), "south": list("gfedcba")}, 3)
    blocks = {
        "north": [
            reductions.Seats(1, priority=["c", ["a", "b"]]),
            reductions.Seats(2, only="low", spare="rest"),
            reductions.Seats(0, name="rest"),
        ],
        "south": [reductions.Seats(2, reserve={"low": 1, "rural": 1})],
    }
    traits = {"d": ["rural"], "f": ["low", "rural"]}
    region = reductions.Region(["north", "south"], cap=4, targets={"north": 1, "south": 3})
    return {
        "reserves": (schools.with_seats(blocks, traits), ["json"]),
        "targets": (schools.with_regions([region]), ["json"]),
    }


def markets():
    builder = reductions.MarketBuilder()
    rows = [("Zoë", "lab", 1, 1, 20), ("Zoë", "shop", 1, 2, 40), ("Bo", "lab", 1, 2, 20), ("=Cy", "lab", 1, 3, 37.5)]
    for worker, firm, worker_rank, firm_rank, hours in [*rows, ("007", "shop", 1, 1, 20), ("007", "lab", 2, 4, 40)]:
        builder.add_contract(worker, firm, worker_rank=worker_rank, firm_rank=firm_rank, hours=hours)
    builder.add_firm("lab", 2)
    builder.add_firm("shop", 1)
    builder.add_quota(1, "part-time", firm="lab", hours=20)
    colleges = reductions.college_admission(
        {("Ada", 1): [["arts", "law"]], 2: ["law", "arts"], "Cy": ["law"]},
        {"arts": [("Ada", 1), 2], "law": ["Cy", ("Ada", 1), 2]},
        2,
        {"state": (["arts", "law"], 2)},
        {"state": ["Cy", ("Ada", 1), 2]},
    )
    floors = reductions.hospital_residents({"a": ["x", "y"], "b": ["y", "x"]}, None, 2, minimums=1)
    slots = matroids.TransversalMatroid("ab", {"a": [1, 2], "b": [2]})
    general = floors.with_matroids(firms={"x": matroids.truncate(slots, 1)}, over="worker").with_fixed(["e1"])
    tables = ["json", "csv", "tsv", "xlsx"]
    return {
        "jobs": (builder.build(), tables),
        "colleges": (colleges, ["json", "csv"]),
        "hospitals": (generators.hospitals(14, capacity=3, list_length=2, seed=3), [*tables, "instance"]),
        "path": (generators.tight_tie_break(4), ["json", "instance"]),
        "projects": (generators.projects(10, list_length=2, seed=1), ["json", "xlsx"]),
        "regions": (generators.regions(21, branching=2, list_length=2, seed=2), ["json", "csv"]),
        "classes": (generators.many_to_many(11, list_length=3), ["json", "csv"]),
        "gammoids": (generators.gammoids(12, list_length=2), ["json"]),
        "floors": (floors, ["json", "csv"]),
        "general": (general, ["json"]),
        **markets_with_rules(),
    }


def run(command):
    """The exit status and the standard output of a command."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        try:
            status = main(shlex.split(command))
        except SystemExit as error:
            status = error.code
    return status, out.getvalue()


def content(market):
    """All that public names tell of a market, as JSON has it."""
    found = {
        "model": market.model,
        "contracts": [[c.id, c.worker, c.firm, c.attributes] for c in market.contracts],
        "workers": [[name, market.worker_preferences(name)] for name in market.workers],
        "firms": [[name, market.firm_preferences(name)] for name in market.firms],
    }
    summary = reductions.summarize(reductions.solve(market))
    found["quotas"] = [[q.name, q.held, q.limit, q.depth] for q in summary.firm_quotas + summary.worker_quotas]
    if market.seats or market.regions:
        found["rules"] = {
            "seats": {
                firm: [[getattr(block, part) for part in BLOCK_PARTS] for block in blocks]
                for firm, blocks in market.seats.items()
            },
            "traits": {worker: sorted(traits) for worker, traits in market.traits.items()},
            "regions": [[region.firms, region.cap, region.targets] for region in market.regions],
        }
    return json.loads(json.dumps(found, default=dict))


def matching(market, algorithm):
    """The ids in index order; None if the algorithm refuses the market."""
    try:
        return [contract.id for contract in reductions.solve(market, algorithm=algorithm).contracts]
    except InputError:
        return None


def _record_market(market, path):
    matroid_kernel.write(market, path)
    options = {"quotas": f"{path.stem}-quotas{path.suffix}"} if path.suffix in (".csv", ".tsv") else {}
    if path.suffix == ".instance":
        options["capacity_column"] = True
    elif path.suffix != ".json" and market.model in ("student-project", "college-admission"):
        options["model"] = market.model
    stored = matroid_kernel.read(path, **options)
    results = {}
    if path.name in ("jobs.json", "hospitals.json", "projects.xlsx"):
        for suffix in ("json", "csv", "tsv", "xlsx"):
            results[name := f"{path}.approx.{suffix}"] = "approx"
            matroid_kernel.write_result(reductions.solve(stored), name)
    matchings = {algorithm: matching(stored, algorithm) for algorithm in ALGORITHMS}
    return {"options": options, "content": content(stored), "matchings": matchings, "results": results}


def _save(name, entries):
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    paper = Path(reductions.__file__).parents[1] / "docs/paper.md"
    (folder / "files").mkdir(parents=True)
    with contextlib.chdir(folder / "files"):
        names = surface.public_names(paper.read_text())
        _save("../names.json", {name: surface.describe(pkgutil.resolve_name(name)) for name in names})
        _save("../flags.json", surface.all_flags())
        paths = {Path(f"{name}.{end}"): market for name, (market, endings) in markets().items() for end in endings}
        _save("../markets.json", {path.name: _record_market(market, path) for path, market in paths.items()})
        Path("unstable.csv").write_text("id\ne4\n")
        Path("overfull.csv").write_text("id\ne1\ne3\n")
        outcomes = {}
        for command in COMMANDS:
            status, out = run(command)
            outcomes[command] = {"status": status, "keys": surface.json_keys(json.loads(out)) if out[:1] == "{" else []}
        _save("../commands.json", outcomes)
        for output in Path().glob("out.*"):
            output.unlink()


if __name__ == "__main__":
    record(Path(sys.argv[1]))
