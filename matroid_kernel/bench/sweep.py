"""Spreading tasks over local cores or a Dask cluster, and keeping the CSV from which a sweep resumes."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from _mk_support.messages import printable
from matroid_kernel.bench.tasks import Task
from matroid_kernel.bench.worker import Record, run_isolated, run_with_copies
from matroid_kernel.disk import fault, write_atomically
from matroid_kernel.streams import write_error
from matroid_kernel.tabular.cells import guard, unguarded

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
            contents = {name: Path(path).read_bytes() for name, path in task.files.items()}
            # As a partial, since Dask would look into the arguments for tasks of its own.
            work = partial(run_with_copies, task, contents, timeout)
            return list(client.submit(work, workers=[address], pure=False).result())

        threads = client.nthreads()
        by_host = {address.rpartition(":")[0]: address for address in threads}
        shared: list[Slot] = [partial(run_on, address) for address, count in threads.items() for _ in range(count)]
        yield Slots(shared, [partial(run_on, address) for address in by_host.values()])


def load(path: Path) -> list[Record]:
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        records = [{key: unguarded(cell or "") for key, cell in row.items() if key} for row in csv.DictReader(file)]
    if records and not {"task", "status", "suite"} <= records[0].keys():
        raise fault(path, 1, "is not the record of a sweep, and is left as it is; name another folder with --out")
    return records


def _save(path: Path, records: list[Record]) -> None:
    writer = csv.DictWriter(text := io.StringIO(), list(records[0]))
    writer.writeheader()
    writer.writerows({key: guard(cell) if isinstance(cell, str) else cell for key, cell in r.items()} for r in records)
    write_atomically(path, text.getvalue())


def sweep(tasks: Sequence[Task], path: Path, slots: Slots, fresh: bool) -> None:
    """Run the tasks that `path` does not hold yet (all, if `fresh`), saving after each."""
    records = load(path)
    done = set() if fresh else {record["task"] for record in records if record["status"] in _FINAL}
    pending = [task for task in tasks if task.key not in done]
    if count := len(tasks) - len(pending):
        write_error(f"resuming: {count} of {len(tasks)} tasks are already in {path} (--fresh measures them again)\n")
    for timed, places in ((True, slots.alone), (False, slots.shared)):
        for task, rows in _run_all([task for task in pending if task.timed == timed], places):
            records = [record for record in records if record["task"].rpartition(" #")[0] != task.name] + rows
            _save(path, records)
            count += 1
            write_error(printable(f"[{count}/{len(tasks)}] {task.suite}: {rows[0]['case']}") + "\n")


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
