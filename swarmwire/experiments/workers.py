"""Worker processes that can be timed, killed and replaced one by one.

A pool from `multiprocessing` would import the caller's main script again, and could not stop one
hung run, or tell which run had killed its process.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, Queue
from typing import Any

from scenarios.inputs.errors import InputError
from swarmwire.experiments.environment import ARITHMETIC, first_difference
from swarmwire.experiments.row import CRASHED, TIMEOUT, Row

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; import swarmwire.experiments.worker as w; w.main()"
_START_SECONDS = 300.0
_POLL_SECONDS = 0.2
_ATTEMPTS = 2  # an earlier run may have left the process damaged
_FAULTS = {getattr(signal, f"SIG{name}", 0) for name in ("SEGV", "BUS", "ILL", "FPE", "ABRT")}


@dataclass(frozen=True)
class Job:
    """All that a run needs, so that its worker needs no shared disk."""

    scenario: bytes
    """Pickled."""
    seed: int
    timeout: float
    versions: Mapping[str, str]
    task: bytes | None = None
    """A pickled function from the scenario to a row, in place of a plain run."""


@dataclass(frozen=True)
class Executor:
    submit: Callable[[Job], Future[Row]]
    capacity: Callable[[], int]
    """How many runs it can do at once, just now."""
    result: Callable[[Future[Row]], Row] = Future.result


class Abandoned(Exception):
    """Nobody waits for the run any more, so it has no row."""


class Lost(Exception):
    """Something else killed the run's worker, which says nothing about the run."""


class Workers:
    """It has as many processes as threads have called `run` at once."""

    def __init__(self) -> None:
        self._idle: Queue[_Worker] = Queue()

    def run(self, job: Job, abandoned: Callable[[], bool]) -> Row:
        for _ in range(_ATTEMPTS):
            worker, started = self._take(), time.monotonic()
            try:
                row = worker.run(job, abandoned)
            except TimeoutError:
                worker.kill()
                verdict = f"The run was stopped at its limit of {job.timeout:g} s of wall time."
                return Row(TIMEOUT, verdict, job.timeout)
            except EOFError:
                worker.kill()
                if worker.was_killed or (worker.versions and not worker.is_busy):
                    raise Lost from None
                continue
            except BaseException:
                worker.kill()
                raise
            if row.digest is None:  # it raised, and may have left the process in any state
                worker.kill()
            else:
                self._idle.put(worker)
            return row
        if worker.versions is None:
            problem = f"a worker process could not start ({worker.ending})"
            raise InputError(problem, f"Check that {sys.executable} can import swarmwire.")
        verdict = f"The run killed its worker process twice ({worker.ending})."
        return Row(CRASHED, verdict, round(time.monotonic() - started, 4))

    def dismiss_idle(self) -> None:
        with suppress(Empty):
            while True:
                self._idle.get_nowait().kill()

    def _take(self) -> "_Worker":
        with suppress(Empty):
            while (worker := self._idle.get_nowait()).ending:
                worker.kill()
            return worker
        return _Worker()


class _Worker:
    def __init__(self) -> None:
        self.versions: Mapping[str, str] | None = None
        self.ending = ""
        self.is_busy = self.was_killed = False
        """The latter by a signal that the process neither sent nor caused."""
        self._answers: Queue[Any] = Queue()
        self._thread = threading.Thread(target=self._attend, daemon=True)
        self._thread.start()
        started = self._answers.get()
        if isinstance(started, OSError):
            raise started
        self._process: subprocess.Popen[bytes] = started

    def run(self, job: Job, abandoned: Callable[[], bool]) -> Row:
        """Raises `EOFError` if the process dies, and `TimeoutError` if the run is too slow."""
        self.versions = self.versions or self._answer(_START_SECONDS, abandoned)
        if difference := first_difference(job.versions, self.versions):
            problem = "this command has {} {}, but a worker has {}".format(*difference)
            fix = "Install the same everywhere, and run the command again."
            if difference[0] == ARITHMETIC:
                fix = "Their CPUs round differently. Use machines of one kind, this one included."
            raise InputError(problem, fix)
        self.is_busy = False
        assert self._process.stdin
        with suppress(OSError):  # its death shows in the answers
            self._process.stdin.write(pickle.dumps((job.scenario, job.seed, job.task)))
            self._process.stdin.flush()
        first = self._answer(_START_SECONDS, abandoned)
        self.is_busy = True
        row: Row = first if isinstance(first, Row) else self._answer(job.timeout, abandoned)
        return row

    def kill(self) -> None:
        if sys.platform == "win32":
            self._process.kill()
        elif self._process.returncode is None:
            with suppress(OSError):  # its group, for whatever a protocol has started
                os.killpg(self._process.pid, signal.SIGKILL)
        self._thread.join()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _answer(self, seconds: float, abandoned: Callable[[], bool]) -> Any:
        # Polls are counted, not the clock: the time of a suspended command is not the run's.
        while seconds > 0:
            if abandoned():
                raise Abandoned
            try:
                answer = self._answers.get(timeout=min(seconds, _POLL_SECONDS))
            except Empty:
                seconds -= _POLL_SECONDS
                continue
            if answer is None:
                raise EOFError
            return answer
        raise TimeoutError

    def _attend(self) -> None:
        """Linux ends the process with the thread that started it, so this one does."""
        root = str(Path(__file__).parents[2])
        path = [entry for entry in sys.path if isinstance(entry, str)]
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, *([] if root in path else [root]), *path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )
        except OSError as error:
            self._answers.put(error)
            return
        self._answers.put(process)
        assert process.stdout
        own_signals = set(_FAULTS)
        with process.stdout, suppress(Exception):
            while True:
                if isinstance(answer := pickle.load(process.stdout), int):
                    own_signals.add(answer)
                else:
                    self._answers.put(answer)
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        if process.returncode is None:  # the run has spoilt the pipe
            own_signals.add(9)
            process.kill()
        status = process.wait()
        self.was_killed = status < 0 and -status not in own_signals
        self.ending = f"signal {-status}" if status < 0 else f"exit status {status}"
        self._answers.put(None)
