"""Runs on a Dask cluster.

A Dask thread only minds a worker process of ours, as a local thread does. So a run that hangs or
kills its process is a row here too, and does no harm to the cluster.
"""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import Any

from scenarios.inputs.errors import InputError
from swarmwire.experiments.row import Row
from swarmwire.experiments.workers import Abandoned, Executor, Job, Lost, Workers

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2
_SECONDS_BETWEEN_COUNTS = 2
_workers = Workers()  # used on Dask's workers, not by the client


@contextmanager
def on_cluster(address: str) -> Iterator[Executor]:
    client = _connect(address)
    pool = client.get_executor(pure=False, retries=0)
    lost = InputError(
        "the scheduler has gone",
        "Start it again, and run the same command: finished runs are kept.",
        file=address,
    )

    @lru_cache(maxsize=1)
    def threads(_period: float) -> int:
        try:
            if client.status != "running":
                raise lost
            return sum(client.nthreads().values())
        except (OSError, RuntimeError, CancelledError):
            raise lost from None

    def submit(job: Job) -> Future[Row]:
        if client.status != "running":
            raise lost
        # As a partial, the job is opaque: Dask would search an argument for its own objects.
        future: Future[Row] = pool.submit(partial(_run, job))
        return future

    def result(future: Future[Row]) -> Row:
        from distributed import KilledWorker

        try:
            answer: Row | InputError | Lost = future.result()
        except (KilledWorker, Abandoned):  # Dask blames every task that a dead worker was given
            raise Lost from None
        except (CancelledError, ConnectionError):
            raise lost from None
        except (ImportError, RuntimeError) as error:  # the scheduler wraps its own ImportError
            reason = str(error.__cause__ or error).partition("\n")[0]
            fix = "Install the same swarmwire[cluster] for the scheduler and for every worker."
            raise InputError(f"the cluster cannot run it ({reason})", fix, file=address) from None
        if isinstance(answer, InputError):
            raise answer.at(file=address)
        if isinstance(answer, Lost):
            raise answer
        return answer

    try:
        yield Executor(submit, lambda: threads(time.monotonic() // _SECONDS_BETWEEN_COUNTS), result)
    finally:
        _leave(client, pool)


def _leave(client: Any, pool: Any) -> None:
    """A scheduler that has gone or hangs must neither hold up Ctrl-C nor fill the terminal."""
    from distributed.utils import silence_logging_cmgr

    with silence_logging_cmgr(logging.CRITICAL):
        with suppress(Exception):  # idle processes then end themselves
            pool.shutdown(wait=False)
            client.run(_dismiss_idle, on_error="ignore", callback_timeout=_CLOSE_SECONDS)
        with suppress(Exception):
            client.close(timeout=_CLOSE_SECONDS)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        fix = 'Install it with: pip install "swarmwire[cluster]"'
        raise InputError("a scheduler needs Dask", fix, key="scheduler") from None
    client: Any = distributed.Client
    fix = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError("it is empty", fix, key="scheduler")
    try:
        return client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError("no Dask scheduler answers there", fix, file=address) from None


def _run(job: Job) -> Row | InputError | Lost:
    """Expected errors are returned, so that Dask neither logs nor rewraps them."""
    from distributed import get_worker

    worker: Any = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    try:
        # Dask cancels a task when its client ends, even by a kill, but cannot stop its thread.
        return _workers.run(job, lambda: task is not None and task.state == "cancelled")
    except (InputError, Lost) as error:
        return error


def _dismiss_idle() -> None:
    _workers.dismiss_idle()
