"""Running the command, and turning whatever ends it into an exit status."""

from __future__ import annotations

import gc
import logging
import os
from collections.abc import Sequence
from typing import NoReturn

from _mk_support.errors import MatroidKernelError, NoSolutionError
from matroid_kernel.cli.statuses import BAD_INPUT, BROKEN_PIPE, BUG, INTERRUPTED, NO_SOLUTION
from matroid_kernel.streams import NoticeHandler, notify, write_error

_OBJECTS_BETWEEN_COLLECTIONS = 2_000_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    logger = logging.getLogger("matroid_kernel")
    handler = NoticeHandler()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    # Importing, reading and solving make millions of objects but hardly a cycle, so collections only cost time.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        # This import takes most of the start-up time, so Ctrl-C and errors during it are handled below too.
        from matroid_kernel.cli.parser import parse

        arguments = parse(argv)
        return int(arguments.run(arguments))
    except NoSolutionError as error:
        notify(str(error), "no solution")
        return NO_SOLUTION
    except MatroidKernelError as error:
        notify(str(error), "error")
        return BAD_INPUT
    except MemoryError:
        notify("the market does not fit in this machine's memory", "error")
        return BAD_INPUT
    except KeyboardInterrupt:
        notify("interrupted", "error")
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except Exception:  # Python's own status would be 1, which says that a matching is unstable
        import traceback

        write_error(traceback.format_exc())
        notify("this is a bug in matroid-kernel", "error")
        return BUG
    finally:
        logger.removeHandler(handler)
        gc.set_threshold(*thresholds)


def run() -> NoReturn:
    """Run the command as a whole process, and exit with its status."""
    status = main()
    if status == INTERRUPTED:
        from _mk_support.jit.safe_stops import has_abandoned_steps

        if has_abandoned_steps():  # an ordinary exit would wait for the compiler
            os._exit(status)
    gc.freeze()  # so that Python does not look for garbage as it ends
    raise SystemExit(status)
