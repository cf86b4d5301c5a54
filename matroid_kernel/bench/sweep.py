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
from matroid_kernel.bench.tasks import Task, name_in_key
from matroid_kernel.bench.worker import Record, run_isolated, run_with_copies
from matroid_kernel.disk import fault, write_atomically
from matroid_kernel.streams import write_error
from matroid_kernel.tabular.cells import guard, unguarded

Slot = Callable[[Task], list[Record]]  # a place that runs one task at a time

_FINAL_STATUSES = ("ok", "crashed", "timeout", "refused")  # a task that ended otherwise is tried again on resuming


class Slots(NamedTuple):
    """The places in which tasks run."""

    shared: list[Slot]  # all of them, for tasks that are not timed
    alone: list[Slot]  # one on each machine, so that nothing disturbs a task that is timed


@contextmanager
def open_slots(scheduler: str | None, jobs: int, timeout: float) -> Iterator[Slots]:
    """`jobs` slots on this machine, or with the address of a Dask `scheduler`, one for each thread of its workers."""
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

        shared: list[Slot] = []
        slot_of_host: dict[str, Slot] = {}
        for address, threads in client.nthreads().items():
            slot = partial(run_on, address)
            host, _, _ = address.rpartition(":")
            shared += [slot] * threads
            slot_of_host[host] = slot
        yield Slots(shared, list(slot_of_host.values()))


def load(path: Path) -> list[Record]:
    """The records that earlier sweeps left in `path`, with every value as text."""
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        rows = list(csv.DictReader(file))
    # A row that is too short has None for its last cells, and one that is too long has None as a key.
    records = [{column: unguarded(cell or "") for column, cell in row.items() if column} for row in rows]
    if records and not {"task", "status", "suite"} <= records[0].keys():
        raise fault(path, 1, "is not the record of a sweep, and is left as it is; name another folder with --out")
    return records


def _save(path: Path, records: list[Record]) -> None:
    """Write the records. Text is guarded, so that a spreadsheet does not take it for a formula."""
    text = io.StringIO()
    writer = csv.DictWriter(text, fieldnames=list(records[0]))
    writer.writeheader()
    for record in records:
        writer.writerow({column: guard(cell) if isinstance(cell, str) else cell for column, cell in record.items()})
    write_atomically(path, text.getvalue())


def sweep(tasks: Sequence[Task], path: Path, slots: Slots, fresh: bool) -> None:
    """Run the tasks that `path` does not hold yet (all, if `fresh`), saving after each."""
    records = load(path)
    done_keys = set() if fresh else {record["task"] for record in records if record["status"] in _FINAL_STATUSES}
    pending = [task for task in tasks if task.key not in done_keys]
    done = len(tasks) - len(pending)
    if done:
        write_error(f"resuming: {done} of {len(tasks)} tasks are already in {path} (--fresh measures them again)\n")

    timed = [task for task in pending if task.timed]
    untimed = [task for task in pending if not task.timed]
    for group, its_slots in ((timed, slots.alone), (untimed, slots.shared)):
        for task, new_records in _run_all(group, its_slots):
            # They replace the task's earlier records, even those from other versions of its files.
            records = [record for record in records if name_in_key(record["task"]) != task.name]
            records += new_records
            _save(path, records)
            done += 1
            write_error(printable(f"[{done}/{len(tasks)}] {task.suite}: {new_records[0]['case']}") + "\n")


def _run_all(tasks: list[Task], slots: list[Slot]) -> Iterator[tuple[Task, list[Record]]]:
    """Run each task in the next slot that is free, and yield it with its records as soon as it ends."""
    free: SimpleQueue[Slot] = SimpleQueue()
    for slot in slots:
        free.put(slot)

    def run(task: Task) -> tuple[Task, list[Record]]:
        slot = free.get()
        try:
            return task, slot(task)
        finally:
            free.put(slot)

    pool = ThreadPoolExecutor(len(slots))
    try:
        for finished in as_completed([pool.submit(run, task) for task in tasks]):
            yield finished.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
