"""What hosted code finds in place of the real machine: its own time and chance, and no way out.

While any agent hosts code, each function below is replaced by a stand-in, wherever a module holds
it. A stand-in asks who is calling, and gives everyone but hosted code the real function.
"""

import _thread
import asyncio
import ctypes
import gc
import os
import random
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cache, wraps
from types import FunctionType, ModuleType
from typing import Any, NoReturn

import sniffio

from scenarios.loading.sources import is_foreign
from scenarios.sharing.boxes import ATOMS, Variable, value_in
from swarmwire.adapters.addresses import host, number_of

_EPOCH = datetime(2020, 1, 1, tzinfo=UTC).timestamp()
_MOST_MEMBERS = 100  # of an object or a dict that is searched for a clock
_NO_SOCKET = "a real socket", "Call loop.create_datagram_endpoint with addresses, and no sock"
_NO_LOOKUP = "a name lookup", "Use adapters.host(address)"
NO_THREAD = "a thread", "Do that work in a task"
NO_PROCESS = "a subprocess", "adapters.program runs another program as an agent"
_AUDIT_EVENTS = {
    event: refusal
    for refusal, events in {
        _NO_SOCKET: "socket.__new__ socket.bind socket.connect socket.sendto socket.sendmsg",
        _NO_LOOKUP: "socket.getaddrinfo socket.gethostbyname socket.gethostbyaddr "
        "socket.getnameinfo",
        NO_THREAD: "_thread.start_new_thread _thread.start_joinable_thread",
        NO_PROCESS: "subprocess.Popen os.system os.fork os.forkpty os.posix_spawn os.exec",
    }.items()
    for event in events.split()
}


class Refused(RuntimeError):
    """Hosted code reached for something outside the run."""


class Machine:
    """What the stand-ins need of one life's event loop."""

    now: float
    random: random.Random
    address: int
    failure: BaseException | None

    def refuse(self, name: str, what: str, fix: str) -> NoReturn:
        """The agent fails even if its code catches this."""
        error = Refused(f"{name} needs {what}, which an agent cannot have. {fix}")
        self.failure = self.failure or error
        raise error


def _caller(*others: str) -> Machine | None:
    """None for all but hosted code. The emulator, and with it a check, may run inside its step."""
    loop = asyncio._get_running_loop()
    if not isinstance(loop, Machine):
        return None
    frame: Any = sys._getframe(1)
    while frame and (module := str(frame.f_globals.get("__name__"))) != "swarmwire.adapters.loop":
        if module.startswith(("emulator.", "trio.", *others)):
            return None
        frame = frame.f_back
    return loop


def _stand_in(real: Callable[..., Any], own: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(real)
    def either(*args: Any, **named: Any) -> Any:
        # A module is imported only once, so its draws would make the first run differ.
        machine = _caller("importlib._bootstrap")
        return own(machine, *args, **named) if machine else real(*args, **named)

    return either


def refusing(name: str, what: str, fix: str) -> Callable[..., NoReturn]:
    return lambda machine, *_, **__: machine.refuse(name, what, fix)


def _drawing(name: str) -> Callable[..., Any]:
    return lambda machine, *args, **named: getattr(machine.random, name)(*args, **named)


def _of_now(real: Callable[[float], Any]) -> Callable[..., Any]:
    return lambda machine, at=None: real(_EPOCH + machine.now if at is None else at)


def _now(machine: Machine, kind: type[datetime], tz: Any = None) -> datetime:
    return kind.fromtimestamp(_EPOCH + machine.now, tz)


def _uuid1(machine: Machine, node: int | None = None, clock_seq: int | None = None) -> uuid.UUID:
    ticks = int((_EPOCH + machine.now) * 1e7) + 0x01B21DD213814000  # since 1582, by RFC 4122
    high, low = divmod(machine.random.getrandbits(14) if clock_seq is None else clock_seq, 256)
    times = ticks & 0xFFFFFFFF, ticks >> 32 & 0xFFFF, ticks >> 48
    return uuid.UUID(fields=(*times, high, low, node or machine.address), version=1)


def _seed(machine: Machine, generator: Any, a: Any = None, version: int = 2) -> None:
    _real_seed(generator, machine.random.getrandbits(128) if a is None else a, version)


def _as_completed(_: Machine, fs: Any, **named: Any) -> Any:
    """Asyncio would start the coroutines in the order of a set."""
    tasks = [*map(asyncio.ensure_future, dict.fromkeys(fs))]
    for task in tasks:  # its exception may wait in a queue until the caller gets to it
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
    return asyncio.tasks.as_completed(tasks, **named)


def addresses_of(_: object, host_name: Any, port: Any, *args: Any, **named: Any) -> list[Any]:
    """As `socket.getaddrinfo`."""
    address = host(number_of(host_name)), int(port or 0)
    return [(socket.AF_INET, socket.SOCK_DGRAM, socket.IPPROTO_UDP, "", address)]


_real_seed = random.Random.seed
_OWN: dict[Any, Callable[..., Any]] = {
    time.time: lambda machine: _EPOCH + machine.now,
    time.time_ns: lambda machine: int(_EPOCH) * 10**9 + round(machine.now * 1e9),
    **dict.fromkeys([time.monotonic, time.perf_counter], lambda machine: machine.now),
    **dict.fromkeys([time.monotonic_ns, time.perf_counter_ns], lambda m: round(m.now * 1e9)),
    **{real: _of_now(real) for real in (time.gmtime, time.localtime, time.ctime)},
    time.strftime: lambda _, form, at=None, real=time.strftime: real(form, at or time.localtime()),
    time.sleep: refusing("time.sleep", "real time", "Await asyncio.sleep"),
    _thread.start_new_thread: refusing("start_new_thread", *NO_THREAD),  # 3.11 does not audit it
    os.urandom: _drawing("randbytes"),
    asyncio.as_completed: _as_completed,
    sniffio.current_async_library: lambda _: "asyncio",
    uuid.uuid1: _uuid1,
    uuid.getnode: lambda machine: machine.address,
    socket.getaddrinfo: addresses_of,
    socket.gethostname: lambda machine: host(machine.address),
    socket.gethostbyname: lambda _, name: host(number_of(name)),
    **{getattr(random, name): _drawing(name) for name in random.__all__ if name.islower()},
}
_OF_DATETIME: dict[str, Callable[..., Any]] = {
    "now": _now,
    "utcnow": lambda _, kind: kind.now(UTC).replace(tzinfo=None),
}
if sys.platform != "win32":  # multiprocessing calls it directly, with no audit event
    from _posixsubprocess import fork_exec

    _OWN[fork_exec] = refusing("fork_exec", *NO_PROCESS)
    _OWN[time.clock_gettime] = lambda m, clock: m.now + _EPOCH * (clock == time.CLOCK_REALTIME)
_STAND_INS = {id(real): _stand_in(real, own) for real, own in _OWN.items()}
_STAND_INS |= {id(each): each for each in _STAND_INS.values()}  # a late import holds these
_HOMES = {"time", "os", "random", "uuid", "socket", "asyncio", "threading"}
_HOMES |= {"sniffio", "_thread", "_posixsubprocess"}
_Swap = tuple[Variable, Any]


def _method_swaps() -> Iterator[_Swap]:
    yield Variable("", random.Random, "seed"), _stand_in(_real_seed, _seed)
    for name in ("send", "sendall"):  # of a socket that was connected before the run
        refusal = refusing(f"socket.{name}", *_NO_SOCKET)
        yield Variable("", socket.socket, name), _stand_in(getattr(socket.socket, name), refusal)
    (methods,) = gc.get_referents(vars(datetime))  # a built-in class takes no assignment
    for name, own in _OF_DATETIME.items():
        yield Variable("", methods, name), classmethod(_stand_in(methods[name], own))


def _swaps_in(owner: Any, module: str, depth: int = 0) -> Iterator[_Swap]:
    """In a module or a class, its functions, and its objects and small dicts two levels down."""
    is_class, is_top = isinstance(owner, type), type(owner) is dict and not depth
    for key, value in list((vars(owner) if is_class else owner).items()):
        if type(value) in (staticmethod, classmethod):
            value = value.__func__
        if stand_in := _STAND_INS.get(id(value)):
            yield Variable("", owner, key), staticmethod(stand_in) if is_class else stand_in
        elif module in _HOMES or type(value) in ATOMS:
            continue
        elif issubclass(type(value), type) and is_top and value.__module__ == module:
            yield from _swaps_in(value, module)
        elif type(value) is FunctionType:
            if any(id(each) in _STAND_INS for each in value.__defaults__ or ()):
                defaults = (_STAND_INS.get(id(each), each) for each in value.__defaults__ or ())
                yield Variable("", value, "__defaults__"), tuple(defaults)
            places: list[Any] = [(cell, "cell_contents") for cell in value.__closure__ or ()]
            places += [(value.__kwdefaults__, name) for name in value.__kwdefaults__ or ()]
            names = value.__code__.co_names  # attrs keeps a field's factory in globals of its own
            places += [(value.__globals__, name) for name in names if name.startswith("__attr")]
            for place in places:
                if stand_in := _STAND_INS.get(id(value_in(*place))):
                    yield Variable("", *place), stand_in
        if depth < 2 and not (stand_in or issubclass(type(value), (type, ModuleType))):
            with suppress(AttributeError, TypeError):  # a decorator's has its `__wrapped__`
                value = object.__getattribute__(value, "__dict__")
            if type(value) is dict and 0 < len(value) < _MOST_MEMBERS:
                yield from _swaps_in(value, module, depth + 1)


@cache
def _watch_the_system() -> list[_Swap]:
    """Once for each process, since an audit hook cannot be removed."""

    def audit(event: str, _: object) -> None:
        if event in _AUDIT_EVENTS and (machine := _caller()):
            machine.refuse(event.removesuffix(".__new__"), *_AUDIT_EVENTS[event])

    sys.addaudithook(audit)
    return list(_method_swaps())


class _StandIns:
    """They are in place from the start of the first hosted life to the end of the last."""

    def __init__(self) -> None:
        self._lock, self._lives = threading.Lock(), 0
        self._modules: dict[str, tuple[ModuleType, list[_Swap]]] = {}
        self._latest: tuple[dict[str, ModuleType], list[_Swap]] = {}, []
        self._made: list[_Swap] = []

    @contextmanager
    def in_place(self) -> Iterator[None]:
        self._count(+1)
        try:
            yield
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        with self._lock:
            if not self._lives:
                self._made = [swap for swap in self._swaps() if not swap[0].has_changed()]
                for variable, stand_in in self._made:
                    variable.put(stand_in)
            self._lives += change
            if not self._lives:
                for variable, _ in self._made:
                    variable.put(variable.first)
            ctypes.pythonapi.PyType_Modified(ctypes.py_object(datetime))

    def _swaps(self) -> list[_Swap]:
        if (modules := dict(sys.modules)) == self._latest[0]:
            return self._latest[1]
        self._latest = modules, (swaps := list(_watch_the_system()))
        for name, module in modules.items():
            if (known := self._modules.get(name)) is None or known[0] is not module:
                is_wanted = type(module) is ModuleType and (name in _HOMES or is_foreign(name))
                known = module, list(_swaps_in(vars(module), name)) if is_wanted else []
                self._modules[name] = known
            swaps += known[1]
        return swaps


stand_ins = _StandIns()
