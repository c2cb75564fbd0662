"""A worker process. It reads jobs from stdin, and answers on stdout. workers.py is its owner."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from queue import Empty, Queue
from typing import Any, BinaryIO

_IDLE_SECONDS = 30  # on a cluster, nobody may be left to dismiss it
_PR_SET_PDEATHSIG = 1
_Jobs = Queue[tuple[bytes, int, bytes | None]]


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # it works even while an agent holds the interpreter's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    # A protocol that prints, or asks for input, must not reach the pipes.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: _Jobs = Queue()
    threading.Thread(target=_listen, args=(orders, jobs), daemon=True).start()
    _serve(jobs, answers)
    os._exit(0)


def _listen(orders: BinaryIO, jobs: _Jobs) -> None:
    """The pipe closes when the owner ends, however it does."""
    try:
        while True:
            jobs.put(pickle.load(orders))
    finally:
        os._exit(0)


def _serve(jobs: _Jobs, answers: BinaryIO) -> None:
    from scenarios.load import load_scenario
    from swarmwire.experiments.environment import environment
    from swarmwire.experiments.row import Row, row_of
    from swarmwire.runs.virtual import run_scenario

    def answer(message: Any) -> None:
        sys.stdout.flush()
        answers.write(pickle.dumps(message))
        answers.flush()

    def own_up(event: str, arguments: tuple[Any, ...]) -> None:
        """Otherwise this would look like a kill from outside."""
        if event in ("os.kill", "os.killpg") and arguments[0] in (0, pid) and arguments[1]:
            answer(int(arguments[1]))

    pid = os.getpid()
    sys.addaudithook(own_up)
    answer(environment())
    while True:
        try:
            packed, seed, task = jobs.get(timeout=_IDLE_SECONDS)
        except Empty:
            return
        started = time.perf_counter()
        try:
            scenario = load_scenario(pickle.loads(packed), {"seed": seed})
            answer("started")  # a protocol's first imports do not count against its time
            if task:
                row = pickle.loads(task)(scenario)
            else:
                row = row_of(run_scenario(scenario, explain=False, history=False))
        except BaseException as error:
            verdict = f"The run raised {type(error).__name__}: {str(error).rstrip('.')}."
            row = Row("error", verdict, round(time.perf_counter() - started, 4))
        answer(row)
