"""Where runs happen: in processes on this machine, or on a Dask cluster."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager

from scenarios.inputs.errors import InputError
from swarmwire.experiments.experiment import checked
from swarmwire.experiments.workers import Executor, Workers


def executor_for(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    if scheduler is None:
        return _on_this_machine(_cores() if jobs is None else checked("jobs", jobs))
    if jobs is not None:
        fix = "Leave it out: a cluster runs one job on each thread of its workers."
        raise InputError("it has no meaning with a scheduler", fix, key="jobs")
    from swarmwire.experiments.cluster import on_cluster

    return on_cluster(scheduler)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def _on_this_machine(jobs: int) -> Iterator[Executor]:
    workers, over, threads = Workers(), threading.Event(), ThreadPoolExecutor(jobs)
    try:
        yield Executor(lambda job: threads.submit(workers.run, job, over.is_set), lambda: jobs)
    finally:
        over.set()
        threads.shutdown(cancel_futures=True)
        workers.dismiss_idle()
