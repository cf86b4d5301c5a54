"""Every release's programs and files still work. The folders beside this file were recorded by `record.py`."""

import json
import pkgutil
import shutil
from pathlib import Path

import pytest

import matroid_kernel
from reductions import solve
from tests.release import record, surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def recorded(what):
    return [
        pytest.param(release, key, value, id=f"{release.name} {key}")
        for release in RELEASES
        for key, value in json.loads((release / f"{what}.json").read_text()).items()
    ]


def accepts_every_call(new, old):
    """Old parameters keep their name, kind and position and any default that they had, and new ones are optional."""
    if old is None or old == "attribute":
        return new == old or old is None
    required = [name for name, _, default in old if default is None]
    new = [[name, kind, None if name in required else default] for name, kind, default in new]
    old_positional, new_positional = ([p for p in found if p[1] in POSITIONAL] for found in (old, new))
    added = [parameter for parameter in new if parameter not in old]
    return (
        new_positional[: len(old_positional)] == old_positional
        and all(parameter in new for parameter in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_the_comparison_tells_a_break_from_an_addition():
    def old(a, b=1, *, c=2): ...

    breaks = [lambda b=1, a=0, *, c=2: 0, lambda a, b=2, *, c=2: 0, lambda a, b=1: 0, lambda a, b=1, *, c=2, d: 0]
    assert not any(accepts_every_call(surface.parameters(new), surface.parameters(old)) for new in breaks)
    assert accepts_every_call(surface.parameters(lambda a, b=1, e=0, *, d=0, c=2: 0), surface.parameters(old))


@pytest.mark.parametrize(("release", "name", "old"), recorded("names"))
def test_a_public_name_keeps_its_signature(release, name, old):
    new = surface.describe(pkgutil.resolve_name(name))
    assert accepts_every_call(new.get("parameters"), old.get("parameters"))
    for member, parameters in old.get("members", {}).items():
        assert accepts_every_call(new["members"][member], parameters), member
    assert set(old.get("bases", [])) <= set(new.get("bases", []))
    assert new.get("values", [])[: len(old.get("values", []))] == old.get("values", [])
    assert new.get("repr") == old.get("repr")


@pytest.mark.parametrize(("release", "command", "old"), recorded("flags"))
def test_a_command_keeps_its_flags(release, command, old):
    new = surface.all_flags()[command]
    for flag, form in old.items():
        assert new[flag]["takes"] == form["takes"], flag
        assert not new[flag]["choices"] or set(new[flag]["choices"]) >= set(form["choices"]) != set(), flag


@pytest.mark.parametrize(("release", "command", "old"), recorded("commands"))
def test_a_command_keeps_its_exit_status_and_its_json_keys(release, command, old, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release / "files", tmp_path / "files"))
    status, out = record.run(command)
    assert status == old["status"]
    if old["keys"]:
        assert set(old["keys"]) <= set(surface.json_keys(json.loads(out)))


@pytest.mark.parametrize(("release", "name", "old"), recorded("markets"))
def test_a_stored_market_opens_whole_and_gives_the_same_matchings(release, name, old, monkeypatch):
    monkeypatch.chdir(release / "files")
    market = matroid_kernel.read(name, **old["options"])
    assert record.content(market) == old["content"]
    assert {algorithm: record.matching(market, algorithm) for algorithm in old["matchings"]} == old["matchings"]
    for result, algorithm in old["results"].items():
        assert matroid_kernel.read_matching(result, market) == set(old["matchings"][algorithm])


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_market_that_needs_nothing_new_is_written_as_it_was(release, tmp_path):
    for name, (market, endings) in record.markets().items():
        endings = endings if (release / "files" / f"{name}.json").exists() else []  # a later release added it
        for ending in (ending for ending in endings if ending != "xlsx"):
            matroid_kernel.write(market, tmp_path / f"{name}.{ending}")
    for ending in ("json", "csv", "tsv"):
        matroid_kernel.write_result(solve(record.markets()["jobs"][0]), tmp_path / f"jobs.json.approx.{ending}")
    for written in tmp_path.iterdir():
        assert written.read_bytes() == (release / "files" / written.name).read_bytes(), written.name
