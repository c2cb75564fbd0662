"""An agent's further tasks. This stays Python: the watchdog can only stop a task with a frame."""

from collections.abc import Awaitable, Callable


async def in_turn(
    wait: Callable[[float, int], Awaitable[None]],
    time: float,
    counter: int,
    task: Callable[[], Awaitable[None]],
) -> None:
    await wait(time, counter)
    await task()
