from contextlib import nullcontext, suppress
from textwrap import indent

import pytest

from emulator.endless import is_endless

ENDLESS = [
    "while True: await wait",
    "while True:\n if await wait: continue\n x = [each for each in range(3)]",
    "while True:\n for _ in range(3):\n  await wait\n  break",
    "while True:\n try: await wait\n except KeyError: pass",
    "while True:\n try: await wait\n except KeyError: continue\n await wait",
    "with block:\n while True: await wait",
    "async with block:\n while True: await wait",
    "try:\n while True: await wait\nfinally: await wait",
]
FINITE = [
    "await wait",
    "for _ in range(9): await wait",
    "while block: await wait",
    "while True:\n if await wait: break",
    "while True:\n if await wait: return",
    "while True:\n try: await wait\n except KeyError: break",
    "while True:\n try: await wait\n except KeyError: return 1",
    "try:\n while True: await wait\nexcept KeyError: pass",
    "for _ in range(9): await wait\nwhile True: await wait",
    "await wait\nraise KeyError",
    "for _ in range(9): await wait\nraise KeyError",
]


class Wait:
    def __await__(self):
        yield


@pytest.mark.parametrize("body", ENDLESS + FINITE)
def test_a_loop_is_endless_only_if_it_has_no_way_out(body):
    exec(f"async def agent(wait, block):\n{indent(body, ' ')}", scope := {})
    agent = scope["agent"](Wait(), nullcontext())
    agent.send(None)
    assert is_endless(agent.cr_code, agent.cr_frame.f_lasti) == (body in ENDLESS)
    with suppress(RuntimeError):  # it may wait again as it ends
        agent.close()
