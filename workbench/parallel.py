"""Independent tasks on several cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from workbench.settings import check_number

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def worker_count(jobs: int | None) -> int:
    """`jobs`, or every core that this process may use."""
    if jobs is not None:
        check_number("The number of jobs", jobs, at_least=1, whole=True)
        return int(jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], jobs: int | None = None
) -> Iterator[Outcome]:
    """Results in the order of the tasks. It pays only if `function` releases the GIL."""
    workers = worker_count(jobs)
    if workers == 1:
        yield from map(function, tasks)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        yield from pool.map(function, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
