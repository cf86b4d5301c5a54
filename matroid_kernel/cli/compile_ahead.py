"""Compiling every loop ahead of need."""

from __future__ import annotations

from collections.abc import Iterator

from _mk_support.errors import InputError
from _mk_support.jit.fallback import machine_code_required
from _mk_support.jit.loader import compiling_everything, is_switched_off
from _mk_support.jit.store import why_nothing_is_saved, writable_folder
from matroid_kernel.cli.compile_workers import other_workers, worker_count
from matroid_kernel.cli.sample_work import WORKS


def compile_everything() -> Iterator[str]:
    """Compile, yielding a line for the user before each kind of work, and a last one that says where the code is."""
    if is_switched_off():
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing is compiled")
    folder = writable_folder()
    if folder is None:
        raise InputError(f"{why_nothing_is_saved()}; name a folder of your own in NUMBA_CACHE_DIR")
    workers = worker_count()
    if workers > 1:
        yield f"compiling on {workers} cores"
    with other_workers(workers - 1), compiling_everything():
        for title, work in WORKS.items():
            yield f"compiling for {title}"
            with machine_code_required():
                work()
    yield f"the compiled code is in {folder}"
