"""Seats left, demand and reasons, held against plain definitions."""

import csv
import html
import random
import re
from collections import Counter
from itertools import combinations_with_replacement

import pytest

import matroid_kernel as mk
from matroid_kernel.cli.inspection import inspection_lines
from tests.matroid_kernel.untidy_markets import KINDS, untidy_market


def page_of(result, folder):
    mk.write_report(result, folder / "r.html")
    return html.unescape((folder / "r.html").read_text("utf-8"))


def reasons_of(result, folder):
    mk.write_roster(result, folder / "r.csv")
    return {row[0]: row[3] for row in list(csv.reader((folder / "r.csv").read_text("utf-8").splitlines()))[1:]}


def demand_of(page):
    table = page.partition("Demand against seats")[2].partition("</table>")[0]
    header, *rows = (re.findall(r"<t[dh]\b[^>]*>(.*?)</t[dh]>", row) for row in table.split("<tr")[1:])
    return {row[0]: dict(zip(header, row)) for row in rows}


def seats_left_of(page):
    total, listed = re.search(r"Seats left \((.*?)\)</h2><p>(.*?)</p>", page).groups()
    return total, dict(re.findall(r"(\w+) \((.*?)\)", listed))


def partner(contract):
    return contract.attributes.get("project", contract.firm)


def results(kind, count=20):
    chance = random.Random(kind.__name__)
    for _ in range(count):
        market = untidy_market(chance, kind)
        for minimums in ("relaxed", "close") if market.firm_side.minimum_array.any() else ("stable",):
            try:
                yield mk.solve(market, minimums=minimums)
            except mk.InputError:  # minimums that cannot be met, or cannot be closed
                continue


class Limits:
    """The firms' side as plain sets of ids. An offer without contracts has a stand-in."""

    def __init__(self, result):
        market = result.market
        self.result = result
        self.ids = {name: [c.id for c in market.contracts if partner(c) == name] for name in result.by_partner}
        self.sets = [
            ([c.id for c in market.contracts if c.firm in quota.firms], quota.limit, 0)
            for quota in market.firm_side.common_quotas
        ]
        for firm, agent in market.firm_side.items():
            own = [c.id for c in market.contracts if c.firm == firm]
            for quota in agent.quotas:
                members = list(quota.contracts)
                if not members and str(quota.name).startswith("project "):
                    members = self.ids[quota.name.removeprefix("project ")] = [quota.name]
                    own.append(quota.name)
                self.sets.append((members, quota.limit, quota.minimum))
            if not own and firm in self.ids:
                own = self.ids[firm] = [f"firm {firm}"]
            self.sets.append((own, agent.capacity if agent.matroid is None else mk.rank(agent.matroid), agent.minimum))

    def fits(self, newcomers):
        """Each newcomer is like one contract."""
        count = Counter([*self.result.matching, *newcomers])
        for members, limit, minimum in self.sets:
            if self.result.minimums == "close" and minimum and self.result.matching.isdisjoint(members):
                limit = 0
            held = sum(count[member] for member in members)
            if self.result.minimums == "relaxed":
                inside = [
                    (them, least) for them, _, least in self.sets if them is not members and {*them} <= {*members}
                ]
                held += sum(max(least - sum(count[one] for one in them), 0) for them, least in inside if them)
            if limit is not None and held > limit:
                return False
        return True

    def most(self, ids):
        if any(self.fits([one] * 50) for one in ids):
            return "any number"
        unlike = {tuple(one in members for members, _, _ in self.sets): one for one in ids}.values()
        size = 0
        while any(map(self.fits, combinations_with_replacement(unlike, size + 1))):
            size += 1
        return str(size)


@pytest.mark.parametrize("kind", KINDS)
def test_a_seat_is_left_only_if_somebody_could_be_added(kind, tmp_path):
    with_seats = without_seats = 0
    for result in results(kind):
        page = page_of(result, tmp_path)
        limits = Limits(result)
        total, listed = seats_left_of(page)
        assert total == limits.most([one for ids in limits.ids.values() for one in ids])
        for name, row in demand_of(page).items():
            left = limits.most(limits.ids[name])
            assert listed.get(name, "0") == left
            assert (row["cut-off"] == "has room") == (left != "0")
            assert row["cut-off"] == "closed" or name not in result.closed
            with_seats += left != "0"
            without_seats += left == "0"
    assert min(with_seats, without_seats) > 3


@pytest.mark.parametrize("kind", KINDS)
def test_demand_and_reasons_cover_all_that_was_listed(kind, tmp_path):
    refusals = 0
    for result in results(kind):
        market = result.market
        answers = [
            mk.explain_contract(market, result.matching, c.id, minimums=result.minimums or "stable")
            for c in (*market.contracts, *market.dropped)
        ]
        listed = [
            (answer.contract.worker, partner(answer.contract), answer.choice) for answer in answers if answer.choice
        ]
        refusals += len(listed) - len(market.contracts)
        for name, row in demand_of(page_of(result, tmp_path)).items():
            assert int(row["applicants"]) == len({worker for worker, to, _ in listed if to == name})
            assert int(row["first choices"]) == len({worker for worker, *wish in listed if wish == [name, 1]})
        reasons = reasons_of(result, tmp_path)
        for worker in result.unplaced:
            wishes = [(to, choice) for who, to, choice in listed if who == worker]
            if not wishes or market.worker_side[worker].capacity == 0:
                assert reasons[worker] == ("has a capacity of 0" if wishes else "chose nothing")
                continue
            given = re.findall(r"(\w+) \(choice (\d+)\) ([^;]*)", reasons[worker])
            assert sorted((to, int(choice)) for to, choice, _ in given) == sorted(wishes)
            for to, _, verdict in given:
                if to in result.closed:
                    assert verdict.startswith(("does not run", "did not accept"))
                if verdict == "is full":
                    assert result.by_partner[to]
                    assert Limits(result).most(Limits(result).ids[to]) == "0"
    assert refusals > 5


def test_the_refused_count_as_demand_and_stand_behind_the_cut_off(tmp_path):
    wishes = {"Ida": ["zoo", "inn"], "Jon": ["zoo", "inn"], "Kai": ["inn", "zoo"], "Lu": ["zoo"]}
    market = mk.hospital_residents(wishes, {"zoo": ["Jon", "Kai"], "inn": ["Ida", "Kai"]}, 1)
    row = demand_of(page_of(mk.solve(market), tmp_path))["zoo"]
    assert (row["first choices"], row["applicants"], row["cut-off"]) == ("3", "4", "rank 1 of 4")
    assert "The list of Ida, best first: zoo, inn" in inspection_lines(market)


def test_seats_that_projects_share_count_once(tmp_path):
    market = mk.student_project_allocation({"Ida": ["x"]}, None, {"x": "Dr A", "y": "Dr A"}, 4, 3)
    page = page_of(mk.solve(market), tmp_path)
    assert seats_left_of(page) == ("2", {"x": "2", "y": "2"})
    assert "the same seats" in page
    lines = inspection_lines(market)
    assert "Demand against seats (1 student, 3 seats):" in lines
    assert "  x: 1 first choice, 1 applicant, 4 seats (quotas allow 3)" in lines


def test_what_a_workers_own_limits_rule_out_is_explained(tmp_path):
    market = mk.classified_matching(
        {"Ida": ["zoo"], "Jon": ["zoo"], "Kai": ["inn"]},
        None,
        {"Ida": 0, "Jon": 1, "Kai": 1},
        {"zoo": 2, "inn": 0},
        worker_classes={"Jon": [(["zoo"], 0)]},
    )
    assert reasons_of(mk.solve(market), tmp_path) == {
        "Ida": "has a capacity of 0",
        "Jon": "zoo (choice 1) is ruled out by the worker's own limits",
        "Kai": "inn (choice 1) has no seats",
    }
    assert "worker Ida has a limit of 0" in str(mk.explain_worker(market, [], "Ida"))


def test_with_several_places_each_only_places_are_proved_the_most(tmp_path):
    market = mk.b_matching({"Ida": ["zoo", "inn"], "Jon": ["inn"]}, None, 2, 1)
    result = mk.solve(market, algorithm="tie-break", bound=True)
    assert mk.is_stable(market, market.matching_from_pairs({"Ida": "zoo", "Jon": "inn"}))
    assert str(result) == "2 places for 1 worker; no stable matching has more places"
    page = page_of(result, tmp_path)
    assert "1 of 2 workers placed" in page
    assert "It gives 2 places, and no stable allocation gives more places." in page
    assert "places more" not in page
    assert re.findall(r"(\d+)%</td>", page) == ["50", "50"]


def test_a_firm_that_a_common_quota_cuts_holds_all_its_contracts():
    workers = {"Ida": mk.Agent(["a"]), "Jon": mk.Agent(["b"]), "Kai": mk.Agent(["c"])}
    firms = {"zoo": mk.Agent(["a", "b"], None), "inn": mk.Agent(["c"])}
    shared = mk.CommonQuota(2, contracts=["a", "c"], preferences=["a", "b", "c"])
    contracts = [("a", "Ida", "zoo"), ("b", "Jon", "zoo"), ("c", "Kai", "inn")]
    summary = mk.summarize(mk.solve(mk.Market(contracts, workers, firms, common_quotas=[shared])))
    assert [quota.held for quota in summary.firm_quotas if quota.name == "firm zoo"] == [2]
