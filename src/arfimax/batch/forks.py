"""Workers that are copies of this process, and so start at once where a new Python takes half a second to import.

A copy has only the thread that made it, and a lock that another held would stay locked for ever. So copies are made
only on Linux, by a process with one Python thread, and only for our own code: the threads of NumPy's BLAS and of Arrow
are made to survive a fork, but nothing is known of those that a user's function may need.
"""

import gc
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Pipe, wait
from typing import Any, cast

from arfimax.batch.processes import ONE_THREAD, Finished, interrupts_held, settle_in


def can_fork() -> bool:
    return sys.platform == "linux" and threading.active_count() == 1


def in_forks(work: Callable[[Any], Any], waiting: deque[tuple[int, Any]], count: int) -> Finished:
    """Work in `count` copies. If one raises or dies, stop, and leave in `waiting` the tasks that have no result."""
    from threadpoolctl import threadpool_limits

    tasks, children, held, healthy = dict(waiting), dict[Any, int](), dict[Any, deque[int]](), True

    def hand_out(line: Any) -> None:
        # A second task in hand saves a wait between tasks, but near the end it would keep work from an idle copy.
        while healthy and len(waiting) > count * len(held[line]) and len(held[line]) < 2:
            held[line].append(waiting.popleft()[0])
            with suppress(OSError):  # it has died, which reading from it will show
                line.send(held[line][-1])

    try:
        with threadpool_limits(1), interrupts_held(), suppress(OSError):  # the system may allow no more processes
            while waiting and len(children) < count:
                line, child = _fork(work, tasks)
                children[line], held[line] = child, deque()
                hand_out(line)
        while busy := [line for line, places in held.items() if places]:
            for line in cast(list[Any], wait(busy)):
                try:
                    result = line.recv()
                except (EOFError, OSError):
                    healthy = False
                    waiting.extendleft((place, tasks[place]) for place in reversed(held.pop(line)))
                else:
                    place = held[line].popleft()
                    hand_out(line)
                    yield place, result
    finally:
        for line, child in children.items():
            line.close()
            with suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)
        for child in children.values():
            with suppress(ChildProcessError):
                os.waitpid(child, 0)


def _fork(work: Callable[[Any], Any], tasks: dict[int, Any]) -> tuple[Any, int]:
    """Return a connection to a new copy, which answers the place of a task with its result, and the copy's id."""
    (ours, theirs), parent = Pipe(), os.getpid()
    with theirs:
        # Python counts the threads of BLAS and Arrow too, and warns of them.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if child:
            return ours, child
        try:
            ours.close()
            signal.signal(signal.SIGTERM, signal.SIG_DFL)  # or the caller's handler would run in every copy
            gc.freeze()  # a collection would write to every object, and so copy the caller's memory
            os.environ.update(ONE_THREAD)
            settle_in(parent)
            while True:
                theirs.send(work(tasks[theirs.recv()]))
        finally:
            os._exit(1)  # never back into the caller's code, its buffers or its exit handlers
