"""Choosing who does the tasks: this process, copies of it, new processes or a Dask cluster."""

import multiprocessing
import queue
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from arfimax._checks import whole_number
from arfimax._progress import progress
from arfimax.batch.forks import can_fork, in_forks
from arfimax.batch.processes import Finished, in_processes, taken
from arfimax.batch.shipping import Parcel
from arfimax.errors import EstimationError, SpecificationError

MAX_WORKERS = 1_024
DIED = "The worker process died during this fit: it crashed, ran out of memory or was killed."

_WORTH_SECONDS = 2.0
"""Work that one core finishes sooner than this is not worth starting workers for."""


@dataclass(frozen=True)
class Crew:
    """Who does the work: a Dask `client`, or `workers` processes, of which None means one for each core."""

    workers: int | None = None
    client: Any = None
    trusted: bool = False
    """Whether the work is our own code, which does not crash, so that the caller or a copy of it can do it."""

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers != -1:
            whole_number("workers", self.workers, 1, MAX_WORKERS)
        if self.client is not None and self.workers is not None:
            raise SpecificationError("Give workers= or client=, not both: a Dask cluster has its own workers.")
        if self.client is not None and not (hasattr(self.client, "submit") and hasattr(self.client, "nthreads")):
            raise SpecificationError(
                f"client must be a dask.distributed.Client, not a {type(self.client).__name__}. "
                "Connect with Client('tcp://127.0.0.1:8786')."
            )

    @property
    def size(self) -> int:
        """The number of tasks that can run at once."""
        if self.client is not None:
            return max(sum(self.client.nthreads().values()), 1)
        if self.workers is not None and self.workers > 0:
            return self.workers
        from loky import cpu_count

        return int(cpu_count())

    def run(self, work: Callable[[Any], Any], tasks: Sequence[Any], label: str, *, light: bool = False) -> Finished:
        """Do the tasks under a progress bar. `light` says that they may be too few to be worth starting workers."""
        with progress(label, len(tasks)) as advance, closing(self._dispatch(work, tasks, light)) as finished:
            for item in finished:
                advance(1)
                yield item

    def _dispatch(self, work: Callable[[Any], Any], tasks: Sequence[Any], light: bool) -> Finished:
        if self.client is not None:
            yield from _on_cluster(self.client, Parcel.of(work), tasks, self.size)
            return
        waiting = deque(enumerate(tasks))
        # A daemon, such as another pool's worker, may not have children.
        if self.size > 1 and not multiprocessing.current_process().daemon:
            if self.workers is None and (light or len(tasks) == 1):
                yield from _here(work, waiting, _WORTH_SECONDS)
            if waiting and self.trusted and can_fork():
                # What a copy fails at is tried again below, where an error or a death is laid to its task.
                yield from in_forks(work, waiting, self.size)
            parcel = Parcel.of(work, required=self.workers is not None) if waiting else None
            if parcel is not None and self.trusted:
                yield from _alongside(work, parcel, waiting, self.size - 1)
            elif parcel is not None:
                yield from in_processes(parcel, waiting, self.size)
        yield from _here(work, waiting)


def _here(work: Callable[[Any], Any], waiting: deque[tuple[int, Any]], patience: float = float("inf")) -> Finished:
    """Work in this process, until what is left looks like taking more than `patience` seconds."""
    if not waiting:
        return
    from threadpoolctl import threadpool_limits

    done, start = 0, time.perf_counter()
    # One thread, as in the workers, so that sums are rounded alike.
    with threadpool_limits(1):
        for place, task in taken(waiting):
            yield place, work(task)
            done, elapsed = done + 1, time.perf_counter() - start
            # The first task also pays for imports, so it alone is no guide unless it took long.
            if len(waiting) > 1 and elapsed > patience / 4 and elapsed / done * len(waiting) > patience:
                return


def _alongside(work: Callable[[Any], Any], parcel: Parcel, waiting: deque[tuple[int, Any]], count: int) -> Finished:
    """Work here, while a thread feeds `count` other processes. That saves the second it takes to start one more."""
    results, stop = queue.SimpleQueue[tuple[int, Any]](), threading.Event()

    def feed() -> None:
        for item in in_processes(parcel, waiting, count, stop=stop):
            results.put(item)

    with ThreadPoolExecutor(1) as thread:
        feeding = thread.submit(feed)
        try:
            with closing(_here(work, waiting)) as mine:
                for item in mine:
                    yield item
                    while not results.empty():
                        yield results.get()
                    if feeding.done():
                        feeding.result()
            while not (feeding.done() and results.empty()):
                with suppress(queue.Empty):
                    yield results.get(timeout=0.02)
            feeding.result()
        finally:
            stop.set()


def _on_cluster(client: Any, parcel: Parcel, tasks: Sequence[Any], size: int) -> Finished:
    """Work on a Dask cluster, whose scheduler gives the tasks of a lost worker to another."""
    from distributed import KilledWorker, as_completed
    from distributed.comm import CommClosedError

    submitted, running, finished = _futures(client, parcel, tasks), dict[Any, int](), as_completed(loop=client.loop)
    try:
        while True:
            for place, future in islice(submitted, max(4 * size, 256) - len(running)):
                running[future] = place
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                result = future.result()
            except KilledWorker:
                result = None
            place = running.pop(future)
            future.release()
            yield place, result
    except (CancelledError, CommClosedError) as error:
        raise EstimationError(
            "The Dask scheduler was lost, or cancelled the work. Run it again: out= (--out) keeps what was finished."
        ) from error
    finally:
        if running and client.status == "running":
            with suppress(OSError):  # the scheduler is gone, and its work with it
                client.cancel(list(running))


def _futures(client: Any, parcel: Parcel, tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Submit tasks as they are asked for; or all at once, where they hold `Delayed` values that share one graph."""
    from dask import delayed, is_dask_collection

    name = f"arfimax-{uuid.uuid4().hex}"
    if tasks and isinstance(tasks[0], tuple) and any(map(is_dask_collection, tasks[0])):
        calls = [delayed(parcel, name=name)(task, dask_key_name=(name, place)) for place, task in enumerate(tasks)]
        yield from enumerate(client.compute(calls))
    else:
        for place, task in enumerate(tasks):
            yield place, client.submit(partial(parcel, task), key=(name, place))
