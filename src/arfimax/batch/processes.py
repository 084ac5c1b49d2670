"""Worker processes, each a new Python, and noticing the tasks that kill them."""

import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from arfimax.batch.shipping import Parcel
from arfimax.errors import EstimationError

_IDLE_SECONDS = 30
"""A worker waits this long for the next call, which then need not pay for starting one."""
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

Finished = Generator[tuple[int, Any], None, None]
"""The place of each task and its result, in any order. The result is None if the task killed its workers."""

_idle: dict[int, list[Any]] = {}
"""Executors between calls, by the id of the process that started them: a fork must not use its parent's."""


def taken(*queues: deque[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """Yield tasks until none is left. Another thread may be taking them too."""
    for waiting in queues:
        with suppress(IndexError):
            while True:
                yield waiting.popleft()


def in_processes(
    parcel: Parcel, waiting: deque[tuple[int, Any]], count: int, attempts: int = 2, stop: threading.Event | None = None
) -> Finished:
    """Work in `count` processes. Each has an executor of its own, so that a death is laid to the one task it had."""
    idle = _idle.setdefault(os.getpid(), [])
    running: dict[Future[Any], tuple[Any, int, Any]] = {}
    deaths, in_a_row, again = Counter[int](), 0, deque[tuple[int, Any]]()
    try:
        while (again or waiting or running) and not (stop and stop.is_set()):
            for place, task in islice(taken(again, waiting), count - len(running)):
                future, executor = _submit(idle, parcel, task)
                running[future] = executor, place, task
            # Without a timeout, Windows would not let Ctrl-C through.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                executor, place, task = running.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    idle.append(executor)
                    in_a_row = 0
                    yield place, future.result()
                    continue
                executor.shutdown(kill_workers=True)
                deaths[place], in_a_row = deaths[place] + 1, in_a_row + 1
                if in_a_row > 8 + 2 * count:
                    raise EstimationError(
                        f"{in_a_row} worker processes died one after another, with no result. Use workers=1 to see why."
                    ) from future.exception()
                if deaths[place] < attempts:
                    again.append((place, task))
                else:
                    yield place, None
    finally:
        for executor, _, _ in running.values():
            executor.shutdown(kill_workers=True)


def _submit(idle: list[Any], parcel: Parcel, task: Any) -> tuple[Future[Any], Any]:
    """Hand a task to an idle executor or a new one. Loky's workers do not import `__main__`, which needs no guard."""
    from loky import ProcessPoolExecutor

    while True:
        try:
            executor = idle.pop()
        except IndexError:
            executor = ProcessPoolExecutor(
                1, timeout=_IDLE_SECONDS, initializer=settle_in, initargs=(os.getpid(),), env=ONE_THREAD
            )
        try:
            with interrupts_held():
                return executor.submit(parcel, task), executor
        except BrokenExecutor:  # its worker was killed while it was idle
            executor.shutdown(kill_workers=True)


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Block Ctrl-C for a moment. A worker started meanwhile inherits that, and so cannot be hit while it imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def settle_in(parent: int) -> None:
    """Leave Ctrl-C to the caller, who ends its workers, and do not outlive a caller that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
