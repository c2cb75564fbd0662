"""The life of each agent's trio task: waking, returning, raising, crashing and restarting."""

from collections import Counter
from contextlib import nullcontext
from typing import TYPE_CHECKING

import trio
from trio.lowlevel import Task, current_task, reschedule

from emulator.virtual.kernel import running_agent
from emulator.virtual.node import Halted, VirtualNode
from protocols.node import Agent

if TYPE_CHECKING:
    from emulator.virtual.emulation import Emulation

_NO_SCOPE = nullcontext()


class TaskProcessors:
    """One trio task for each agent, and a new one after each restart."""

    def __init__(self, run: "Emulation", agent: Agent) -> None:
        self._run, self._agent = run, agent
        self._scopes: dict[int, trio.CancelScope] = {}
        self._crash_depth: Counter[int] = Counter()
        self.tasks: dict[int, Task] = {}
        """The main task of each agent that is running."""

    def start(self, nursery: trio.Nursery, wake_times: list[float]) -> None:
        self._nursery = nursery
        for node, time in zip(self._run.nodes, wake_times, strict=True):
            self._spawn(node, time)

    def stop_all(self) -> None:
        for node in self._run.nodes:
            node.live = False
        self._nursery.cancel_scope.cancel()

    def evict(self) -> bool:
        """Wake tasks that shield themselves from cancellation: their next call ends them."""
        shielded = [task for task in family(self._nursery.child_tasks) if task.custom_sleep_data]
        for task in shielded:
            reschedule(task)
        return bool(shielded)

    def crash(self, agent: int) -> bool:
        self._crash_depth[agent] += 1
        if self._crash_depth[agent] > 1:
            return False
        run, node = self._run, self._run.nodes[agent]
        run.observer.alive[agent] = False
        run.observer.forget(agent)
        run.world.remove(agent, run.kernel.now)
        if node.transmitter and node.transmitter.channel:
            node.transmitter.channel.clear_queue()
        self._shut_down(node)
        self._scopes[agent].cancel()
        run.kernel.let_tasks_run()
        return True

    def restart(self, agent: int) -> bool:
        self._crash_depth[agent] -= 1
        if self._crash_depth[agent]:
            return False
        run, node = self._run, self._run.nodes[agent]
        run.observer.alive[agent] = True
        run.world.restore(agent, run.kernel.now)
        node.revive()
        self._spawn(node, run.kernel.now)
        run.kernel.let_tasks_run()
        return True

    def pause(self, agent: int, until: float) -> bool:
        node = self._run.nodes[agent]
        node.paused_until = max(node.paused_until, until)
        return node.live

    def scale_clock(self, agent: int, factor: float) -> bool:
        node = self._run.nodes[agent]
        node.scale_clock(factor)
        return node.live

    def _spawn(self, node: VirtualNode, wake_time: float) -> None:
        scope = None  # a scope costs a fifth of an agent's start, so only those who need one get it
        if self._run.faults.ever_crashes(node.index):
            scope = self._scopes[node.index] = trio.CancelScope()
        self._nursery.start_soon(self._live, node, scope, wake_time, name="agent")

    async def _live(
        self, node: VirtualNode, scope: trio.CancelScope | None, wake_time: float
    ) -> None:
        running_agent.set(node)
        self.tasks[node.index] = current_task()
        try:
            with scope or _NO_SCOPE:
                await node.sleep_until(wake_time, node.next_counter())
                node.start_clock()
                await self._agent(node)
        except (Halted, trio.Cancelled):  # 100,000 of them are too many to gather in a group
            pass
        except (KeyboardInterrupt, GeneratorExit):
            raise
        except BaseException as error:  # even sys.exit() is the agent's failure, not ours
            if node.live:
                self._run.on_error(node.index, node.true_time(), error)
        if node.live and not (scope and scope.cancel_called):
            self._shut_down(node)

    def _shut_down(self, node: VirtualNode) -> None:
        self.tasks.pop(node.index, None)
        node.deaf_until = self._run.faults.next_restart(node.index, node.true_time())
        node.shut_down()


def family(tasks: frozenset[Task] | list[Task]) -> list[Task]:
    """The tasks and all their descendants."""
    found = list(tasks)
    for task in found:
        for nursery in task.child_nurseries:
            found += nursery.child_tasks
    return found
