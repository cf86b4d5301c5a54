"""Spreading tasks over local cores or a Dask cluster, and keeping the CSV from which a sweep resumes."""

from __future__ import annotations

import csv
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from benchmarks.plan import Task
from benchmarks.worker import Record, run_isolated

Slot = Callable[[Task], list[Record]]

_FINAL = ("ok", "crashed", "timeout", "refused")  # a task that ended otherwise is tried again on resuming


class Slots(NamedTuple):
    """Places to run a task: all of them, and one on each machine for tasks that are timed."""

    shared: list[Slot]
    alone: list[Slot]


@contextmanager
def open_slots(scheduler: str | None, jobs: int, timeout: float) -> Iterator[Slots]:
    if scheduler is None:
        local: Slot = partial(run_isolated, timeout=timeout)
        yield Slots([local] * jobs, [local])
        return
    from distributed import Client

    with Client(scheduler, timeout=15) as client:
        client.wait_for_workers(1, timeout=60)

        def run_on(address: str, task: Task) -> list[Record]:
            return list(client.submit(run_isolated, task, timeout, workers=[address], pure=False).result())

        threads = client.nthreads()
        by_host = {address.rpartition(":")[0]: address for address in threads}
        shared: list[Slot] = [partial(run_on, address) for address, count in threads.items() for _ in range(count)]
        yield Slots(shared, [partial(run_on, address) for address in by_host.values()])


def load(path: Path) -> list[Record]:
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _save(path: Path, records: list[Record]) -> None:
    draft = path.with_suffix(".partial")
    with draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(records[0]))
        writer.writeheader()
        writer.writerows(records)
    draft.replace(path)


def sweep(tasks: Sequence[Task], path: Path, slots: Slots, fresh: bool) -> None:
    """Run the tasks that `path` does not hold yet (all, if `fresh`), saving after each."""
    records = load(path)
    done = set() if fresh else {record["task"] for record in records if record["status"] in _FINAL}
    pending = [task for task in tasks if task.key not in done]
    if count := len(tasks) - len(pending):
        print(
            f"resuming: {count} of {len(tasks)} tasks are already in {path} (--fresh measures them again)",
            file=sys.stderr,
        )
    for timed, places in ((True, slots.alone), (False, slots.shared)):
        for task, rows in _run_all([task for task in pending if task.timed == timed], places):
            records = [record for record in records if record["task"] != task.key] + rows
            _save(path, records)
            count += 1
            print(f"[{count}/{len(tasks)}] {task.suite}: {rows[0]['case']}", file=sys.stderr, flush=True)


def _run_all(tasks: list[Task], places: list[Slot]) -> Iterator[tuple[Task, list[Record]]]:
    free: SimpleQueue[Slot] = SimpleQueue()
    for place in places:
        free.put(place)

    def run(task: Task) -> tuple[Task, list[Record]]:
        place = free.get()
        try:
            return task, place(task)
        finally:
            free.put(place)

    pool = ThreadPoolExecutor(len(places))
    try:
        for finished in as_completed([pool.submit(run, task) for task in tasks]):
            yield finished.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
