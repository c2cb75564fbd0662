"""Any program as an agent: a process for each life, which answers lines of JSON in lock step."""

import json
import os
import signal
import socket
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import fields
from functools import lru_cache
from math import inf
from pathlib import Path
from subprocess import PIPE, Popen, TimeoutExpired
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from emulator import watchdog
from emulator.diagnosis import Runaway
from protocols.node import Message, Node
from protocols.wire import plain
from scenarios.loading.sources import is_foreign

MOST_LINE_BYTES = 65_536
_QUOTED = 300  # bytes of output in an error
_CALLS = "send broadcast publish log watch radio set_velocity drive accelerate".split()  # noqa: SIM905
_MEASURED = [field.name for field in fields(Message)][3:]
# It leads the program's process group, and ends it when our end of its input closes, as on kill -9.
_KEEPER = ["/bin/sh", "-c", "read line; kill -s KILL 0"]


class ProgramError(Exception):
    """A program cannot be started, has ended, or has written what is no answer."""


async def program(node: Node, command: Sequence[str | os.PathLike[str]]) -> None:
    """Run an executable with its arguments, until it writes `exit`.

    Its path starts from the folder of the calling file, which is also its working folder.
    """
    if isinstance(command, str | os.PathLike) or not command:
        raise ProgramError(f'the command must be a list, such as ["./node"], and is {command!r}')
    with ExitStack() as cleanup:
        process = _Process(command, _folder_of_caller(), cleanup)
        event = {"type": "start", "now": node.now, "address": node.address}
        event["seed"] = node.random.getrandbits(31)
        if node.storage:
            event["storage"] = dict(node.storage)
        until = inf
        while (timer := process.take_turn(node, event, until)) is not None:
            until = timer
            message = await node.receive(max(0.0, until - node.now))
            if message is None:
                event, until = {"type": "timer", "now": max(node.now, until)}, inf
            else:
                event = {"type": "message", "now": node.now, "sender": message.sender}
                event |= {"kind": message.kind, "body": message.body, **dict(_measured(message))}


def _measured(message: Message) -> Iterator[tuple[str, Any]]:
    for name in _MEASURED:
        if (value := getattr(message, name)) is not None and (value or name != "audible"):
            yield name, value


def _folder_of_caller() -> Path:
    for frame, _ in traceback.walk_stack(sys._getframe()):
        module, file = str(frame.f_globals.get("__name__")), frame.f_globals.get("__file__")
        if module.startswith("emulator."):
            break
        if is_foreign(module):
            return Path(file).resolve().parent if file else Path.cwd()
    return Path.cwd()


@lru_cache(16)
def _executable_copy(name: str, data: bytes) -> TemporaryDirectory[str]:
    """A stored copy has the program's bytes, but not its permission to run."""
    folder = TemporaryDirectory(prefix="swarmwire-")
    Path(folder.name, name).write_bytes(data)
    Path(folder.name, name).chmod(0o700)
    return folder


def _jsonable(value: Any) -> Any:
    return list(value) if isinstance(value, bytes) else plain(value)


class _Process:
    def __init__(self, command: Sequence[Any], folder: Path, cleanup: ExitStack) -> None:
        self._name, self._last, path = os.fspath(command[0]), b"", folder / command[0]
        if not path.is_file():
            raise ProgramError(
                f"there is no file {self._name} beside the protocol, in {folder}. Build it there, "
                "or give its full path: PATH is never searched"
            )
        if not os.access(path, os.X_OK):
            path = Path(_executable_copy(path.name, path.read_bytes()).name, path.name)
        try:
            self._complaints = cleanup.enter_context(TemporaryFile())  # noqa: SIM115
            self._line, theirs = map(cleanup.enter_context, socket.socketpair())
            self._output = cleanup.enter_context(self._line.makefile("rb"))
            keeper = cleanup.enter_context(Popen(_KEEPER, stdin=PIPE, process_group=0))
            with theirs:
                self._process = Popen(
                    [path, *map(str, command[1:])],
                    stdin=theirs.fileno(),
                    stdout=theirs.fileno(),
                    stderr=self._complaints,
                    cwd=folder,
                    process_group=keeper.pid,
                )
        except OSError as error:
            raise ProgramError(f"{self._name} cannot be started: {error.strerror}") from None
        cleanup.callback(self._process.wait)
        cleanup.callback(self._process.kill)  # it may have left the group
        cleanup.callback(os.killpg, keeper.pid, signal.SIGKILL)
        # The watchdog can tell a stuck program from a busy or suspended machine. A timeout cannot.
        self._limit = None if watchdog.can_watch() else watchdog.HOG_SECONDS
        self._line.settimeout(self._limit)

    def take_turn(self, node: Node, event: dict[str, Any], until: float) -> float | None:
        """Carry out its answer to one event. Returns the time of its timer, or None on `exit`."""
        started, watchdog.Watchdog.awaited = time.monotonic(), self._process.pid
        try:
            self._write(event)
            while self._limit is None or time.monotonic() < started + self._limit:
                match order := self._read():
                    case {"type": "idle", "until": None}:
                        return inf
                    case {"type": "idle", "until": int(at) | float(at)} if at > -inf:
                        return at
                    case {"type": "idle", **others} if not others:
                        return until
                    case {"type": "exit"}:
                        return None
                self._obey(node, order)
        except (TimeoutError, Runaway):
            pass
        problem = f'did not answer a {event["type"]} with "idle" in {watchdog.HOG_SECONDS:g} s'
        raise Runaway(self._describe(f"{problem}. It must flush its output after that line"))

    def _obey(self, node: Node, order: Any) -> None:
        try:
            match order:
                case {"type": "sense", "sensor": str(sensor)}:
                    self._write({"type": "reading", "value": node.sense(sensor)})
                case {"type": "store", "name": str(name), "value": value}:
                    node.storage[name] = value
                case {"type": str(call)} if call in _CALLS:
                    getattr(node, order.pop("type"))(**order)
                case _:
                    raise ValueError("docs/reference/adapters.md lists the types and their fields")
        except (TypeError, ValueError) as error:
            raise ProgramError(self._describe(f"wrote what cannot be done: {error}")) from None

    def _write(self, event: dict[str, Any]) -> None:
        with suppress(ConnectionError):  # reading will show that it has ended
            self._line.sendall(json.dumps(event, default=_jsonable).encode() + b"\n")

    def _read(self) -> Any:
        line = b""
        with suppress(ConnectionError):
            line = self._output.readline(MOST_LINE_BYTES + 1)
        self._last = line.strip() or self._last
        if not line:
            problem = "closed its output"
            with suppress(TimeoutExpired):
                status = self._process.wait(1)
                problem = f"ended with {'signal' if status < 0 else 'status'} {abs(status)}"
            raise ProgramError(self._describe(f'{problem}, and had not written "exit"'))
        if len(line) > MOST_LINE_BYTES:
            raise ProgramError(self._describe(f"wrote a line of over {MOST_LINE_BYTES:,} bytes"))
        try:
            return json.loads(line)
        except (ValueError, RecursionError):
            problem = "wrote a line that is not JSON. Other output belongs on standard error"
            raise ProgramError(self._describe(problem)) from None

    def _describe(self, problem: str) -> str:
        file = self._complaints.fileno()
        errors = os.pread(file, _QUOTED, max(0, os.fstat(file).st_size - _QUOTED)).strip()
        last, complaint = (text.decode(errors="replace") for text in (self._last[:_QUOTED], errors))
        quote = f"Its last line was {last!r}" if last else "It wrote no line"
        also = f", and its standard error ends with {complaint!r}" if complaint else ""
        return f"{self._name} {problem}. {quote}{also}"
