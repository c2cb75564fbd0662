"""An asyncio event loop for one life of an agent. The agent's trio task drives it."""

import asyncio
import inspect
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from random import Random
from types import FrameType
from typing import Any, TypeVar

import trio

from emulator.endless import is_endless
from protocols.node import Node
from swarmwire.adapters.machine import (
    NO_PROCESS,
    NO_THREAD,
    Machine,
    addresses_of,
    refusing,
    stand_ins,
)
from swarmwire.adapters.scheduler import Scheduler
from swarmwire.adapters.udp import Ports

Answer = TypeVar("Answer")
_MOST_GOODBYES = 100  # awaits that are cut short in the `finally` blocks of one dead task
_REFUSED = {
    NO_THREAD: "run_in_executor",
    NO_PROCESS: "subprocess_exec subprocess_shell",
    ("TCP", "Use loop.create_datagram_endpoint"): "create_connection create_server start_tls",
    ("a real socket or pipe", "Use loop.create_datagram_endpoint"): "add_reader add_writer "
    "create_unix_connection create_unix_server connect_read_pipe connect_write_pipe sock_recv "
    "sock_recvfrom sock_sendto sock_sendall sock_connect sock_accept",
    ("control of its loop", "Await the work, and return"): "run_forever run_until_complete stop",
}


async def run_asyncio(node: Node, main: Callable[..., Awaitable[Answer]], *args: Any) -> Answer:
    """Return what `await main(*args)` does, as `asyncio.run` would.

    It takes all of the node's messages. An exception in any task or callback is raised here.
    """

    async def call_main() -> Answer:
        return await main(*args)

    loop, task = Loop(node), trio.lowlevel.current_task()
    if sys.get_asyncgen_hooks().finalizer is None:  # the emulator has none, and resets this
        sys.set_asyncgen_hooks(finalizer=_finalize)
    with stand_ins.in_place():
        try:
            answer: Answer = await loop.run(call_main())
            if loop.tasks:
                await loop.run(_cancel(list(loop.tasks)))
            return answer
        finally:
            loop.step(loop.now, loop.cut_power, None)
            task.custom_sleep_data = None  # it is set if hosted code has awaited the node


async def _cancel(tasks: list[asyncio.Task[Any]]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)


def _finalize(generator: Any) -> None:
    """Close an async generator that was dropped before its end."""
    if isinstance(loop := asyncio._get_running_loop(), Loop) and loop.is_running():
        loop.create_task(generator.aclose())
    else:
        with suppress(StopIteration):
            generator.aclose().send(None)


def _outer_future(callback: Any) -> Any:
    """The future to which `gather` or `shield` is about to pass a task's exception."""
    is_asyncios = inspect.isfunction(callback) and callback.__module__ == "asyncio.tasks"
    return is_asyncios and inspect.getclosurevars(callback).nonlocals.get("outer")


def _frames(future: Any) -> Iterator[FrameType]:
    inner = future.get_coro() if isinstance(future, asyncio.Task) else None
    while frame := getattr(inner, "cr_frame", None):
        yield frame
        inner = getattr(inner, "cr_await", None)


def _never_ends(future: Any) -> bool:
    return any(is_endless(frame.f_code, frame.f_lasti) for frame in _frames(future))


def _number(future: Any) -> int:
    """A hash that repeats. Sets of futures would otherwise be ordered by their places in memory."""
    if not hasattr(future, "number"):
        future.number = next(future.get_loop().numbers)
    return int(future.number)


class _Future(asyncio.Future[Any]):
    __slots__ = ("number",)
    __hash__ = _number


class _Task(asyncio.Task[Any]):
    __hash__ = _number


_AbstractLoop: Any = asyncio.AbstractEventLoop  # most of its methods are refused, or not needed


class Loop(Scheduler, Machine, _AbstractLoop):  # type: ignore[misc]
    def __init__(self, node: Node) -> None:
        Scheduler.__init__(self, node.now)
        self.numbers, self.create_future = count(node.address), partial(_Future, loop=self)
        self.address, self.random = node.address, Random(node.random.getrandbits(128))
        self.tasks: dict[Any, None] = {}
        self._node, self._ports, self._names = node, Ports(node, self, self.random), count(1)
        self._closed = False

    async def run(self, coroutine: Any) -> Any:
        main = self.create_task(coroutine)
        self.step(self._node.now, None, None)
        while not (self.failure or self._find_the_unnoticed() or main.done()):
            await self.serve(self._node, self._ports.deliver, main)
        if self.failure:
            raise self.failure
        return main.result()

    def cut_power(self, _: None) -> None:
        """Unwind the tasks now, off the air. The collector would do it during some later life."""
        self._closed, self.failure = True, GeneratorExit()
        self._ports.open.clear()
        for task in list(self.tasks):
            for _attempt in range(_MOST_GOODBYES):
                with suppress(BaseException):
                    task.get_coro().close()
                    break

    def _note_end(self, task: Any) -> None:
        del self.tasks[task]
        if task._log_traceback:  # it raised, and nothing has asked for the exception yet
            if not isinstance(task._exception, Exception):  # the emulator is stopping the agent
                raise task._exception
            callbacks = (
                each.callback for each in self.ready if id(task) in map(id, each.args or ())
            )
            self.raised += [*filter(None, map(_outer_future, callbacks))] or [task]

    def _find_the_unnoticed(self) -> bool:
        """Asyncio would only log these, and only once the task is collected."""
        self.raised = [task for task in self.raised if task._log_traceback]
        for task in self.raised:
            if not any(id(task) in map(id, waited) for waited in self._waited_for()):
                self.failure = self.failure or task.exception()
        return self.failure is not None

    def _waited_for(self) -> Iterator[Any]:
        """The tasks of each `asyncio.wait` in progress, and lists that are awaited one by one."""
        for task in self.tasks:
            awaited = task._fut_waiter
            may_go_on = not _never_ends(awaited)
            for frame in _frames(task):
                own = frame.f_locals
                is_wait = frame.f_code is asyncio.wait.__code__
                if is_wait and (own["timeout"] is not None or not any(map(_never_ends, own["fs"]))):
                    yield own["fs"]
                if may_go_on:
                    groups = [each for each in own.values() if type(each) in (list, tuple, set)]
                    yield from (group for group in groups if id(awaited) in map(id, group))

    # What asyncio and hosted code call

    call_soon_threadsafe = Scheduler.call_soon

    def create_task(self, coro: Any, *, name: Any = None, **options: Any) -> Any:
        name = name or f"Task-{next(self._names)}"
        task = _Task(coro, loop=self, name=name, **options)
        self.tasks[task] = None
        task.add_done_callback(self._note_end)
        if self._closed:
            coro.close()
        return task

    async def create_datagram_endpoint(
        self, protocol_factory: Any, local_addr: Any = None, remote_addr: Any = None, **options: Any
    ) -> Any:
        if options.get("sock"):
            self.refuse("sock=", "a real socket", "Give local_addr or remote_addr")
        endpoint = self._ports.bind(protocol_factory, local_addr, remote_addr)
        self.call_soon(endpoint.get_protocol().connection_made, endpoint)
        await asyncio.sleep(0)
        return endpoint, endpoint.get_protocol()

    async def getaddrinfo(self, host: Any, port: Any, **_: Any) -> Any:
        return addresses_of(self, host, port)

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        if "future" not in context:  # those come from the collector, at no fixed time
            self.failure = self.failure or context.get("exception")

    def is_running(self) -> bool:
        return not self._closed

    def is_closed(self) -> bool:
        return self._closed

    def _ignore(self, *_: Any, **__: Any) -> Any:
        """No signal ever comes, and every exception is the agent's error."""

    add_signal_handler = remove_signal_handler = set_debug = get_task_factory = _ignore
    set_exception_handler = get_exception_handler = _ignore


for _why, _names in _REFUSED.items():
    for _name in _names.split():
        setattr(Loop, _name, refusing(f"loop.{_name}", *_why))
