"""Whatever agents write, each finds what it would find on a processor of its own."""

import random
from textwrap import indent

import pytest
import trio

import swarmwire
from scenarios.sharing.lives import Lives

HEAD = """import collections, dataclasses, functools, heapq, itertools, math, random, types
import numpy as np, swarmwire, trio
"""
ROOM = {"world": "room", "agents": 4}
RESTART = [{"kind": "crash", "agents": [0], "at": 1.5, "until": 2.0}]

# What the module defines, and statements that count in `n` how often they have been run.
COUNTERS = {
    "global": ("N = 0", "global N; N += 1; n = N"),
    "global made later": ("", "global N\ntry: N += 1\nexcept NameError: N = 1\nn = N"),
    "globals()": ("N = 0", "globals()['N'] += 1; n = N"),
    "list": ("L = []", "L.append(1); n = len(L)"),
    "alias": ("L = []", "a = L; b = a; b += [1]; n = len(a)"),
    "nested": ("D = {'a': ([0],)}", "D['a'][0][0] += 1; n = D['a'][0][0]"),
    "loop": ("L = [[]]", "for row in L: row.append(1)\nn = len(L[0])"),
    "slice": ("L = [[]]", "L[:][0].append(1); n = len(L[0])"),
    "loop over a slice": ("L = [[0]]", "for row in L[:1]: row[0] += 1\nn = L[0][0]"),
    "comprehension": ("L = [[]]", "[row.append(1) for row in L]; n = len(L[0])"),
    "generator": ("L = [[]]", "any(row.append(1) for row in L); n = len(L[0])"),
    "swapped": ("L = []; M = []", "a, b = M, L; a, b = b, a; a.append(1); n = len(L)"),
    "seen before": (
        "C = {}\ndef seen(k):\n if k in C: return C[k]\n C[k] = 1\n return 0",
        "n = 3 * (not seen(_))",
    ),
    "items": ("D = {1: []}", "for _, row in D.items(): row.append(1)\nn = len(row)"),
    "either": ("L = []; M = []", "(L if node else M).append(1); n = len(L)"),
    "replaced": ("D = {1: []}", "D[1] = D[1] + [1]; n = len(D[1])"),
    "get": ("D = {}", "D[1] = D.get(1, 0) + 1; n = D[1]"),
    "argument": ("L = []\ndef put(to): to.append(1); return len(to)", "n = put(L)"),
    "heapq": ("L = []", "heapq.heappush(L, 1); n = len(L)"),
    "bound method": ("L = []; put = L.append", "put(1); n = len(L)"),
    "defaultdict": ("D = collections.defaultdict(list)", "D[1].append(1); n = len(D[1])"),
    "Counter": ("C = collections.Counter()", "C.update('a'); n = C['a']"),
    "deque": ("Q = collections.deque(maxlen=9)", "Q.append(1); n = len(Q)"),
    "bytearray": ("B = bytearray(1)", "B[0] += 1; n = B[0]"),
    "numpy": ("A = np.zeros(3)", "A[0] += 1; n = int(A[0])"),
    "numpy row": ("A = np.zeros((2, 2))", "row = A[0]; row += 1; n = int(A[0, 0])"),
    "large, and late": (
        "L = [0] * 900_000",
        "n = 3 + L[7]\nif _ == 2: L[7] = 1; await node.sleep(1); L[7] = 0",
    ),
    "large": ("L = [0] * 5000", "L[7] += 1; n = L[7]"),
    "class list": ("class S: heard = []", "s = S(); s.heard.append(1); n = len(s.heard)"),
    "class number": ("class S: n = 0", "S.n += 1; n = S.n"),
    "class alias": ("class S: n = 0", "s = S; s.n += 1; n = s.n"),
    "base class": ("class B: L = []\nclass S(B): pass", "S().L.append(1); n = len(S().L)"),
    "type(self)": ("class S:\n n = 0\n def __init__(self): type(self).n += 1", "n = S().n"),
    "classmethod": (
        "class S:\n n = 0\n @classmethod\n def up(cls): cls.n += 1; return cls.n",
        "n = S.up()",
    ),
    "property": (
        "L = []\nclass S:\n @property\n def n(self): L.append(1); return len(L)",
        "n = S().n",
    ),
    "instance": ("class S:\n n = 0\n def up(self): self.n += 1\ns = S()", "s.up(); n = s.n"),
    "slots": (
        "@dataclasses.dataclass(slots=True)\nclass S: n: int = 0\ns = S()",
        "t = [s][0]; t.n += 1; n = t.n",
    ),
    "namespace": ("s = types.SimpleNamespace(n=0)", "s.n += 1; n = s.n"),
    "closure": (
        "def make():\n n = 0\n def up():\n  nonlocal n; n += 1; return n\n return up\nup = make()",
        "n = up()",
    ),
    "default": ("def up(seen=[]): seen.append(1); return len(seen)", "n = up()"),
    "parameter": ("", "mine.append(1); n = len(mine)"),
    "partial": ("def f(L): L.append(1); return len(L)\nup = functools.partial(f, [])", "n = up()"),
    "function attribute": ("", "agent.n = getattr(agent, 'n', 0) + 1; n = agent.n"),
    "library module": ("", "math.n = getattr(math, 'n', 0) + 1; n = math.n"),
    "helper": ("import helper", "helper.N += 1; n = helper.N"),
    "helper's function": ("from helper import up", "n = up()"),
    "imported late": ("", "from helper import L; L.append(1); n = len(L)"),
    "no cache": ("C = {}\ndef up(k): C[k] = C.get(k, 0) + 1; return C[k]", "n = up(1)"),
    "own send": ("L = []\ndef send(to): to.append(1)", "send(L); n = len(L)"),
    "key": ("class S: n = 0\nD = {S(): 1}", "for s in D: s.n += 1\nn = s.n"),
    "singleton": (
        "class S:\n it, n = None, 0\n def __new__(cls):\n"
        "  cls.it = cls.it or object.__new__(cls); return cls.it",
        "s = S(); s.n += 1; n = s.n",
    ),
    "made once": (
        "class S:\n who = None\n def claim(s, me): s.who = s.who or me; return s.who\nit = None\n"
        "def get():\n global it\n if it is None: it = S()\n return it",
        "n = 3 * (get().claim(node.address) == node.address)",
    ),
    "first caller": (
        "C = {}\ndef f(k, v):\n if k not in C: C[k] = v\n return C[k]",
        "n = 3 * (f(1, node.address) == node.address)",
    ),
    "mailbox": (
        "C = {}\ndef box(k):\n if k not in C: C[k] = []\n return C[k]",
        "box(1).append(1); n = len(box(1))",
    ),
}

CONSTANTS = {
    "list": ("L = [1, 2]", "n = L[0] + len(L) + sum(L) + node.random.choice(L)"),
    "nested": ("D = {'a': [[1, 2]]}", "row = D['a'][0]; n = row[1] + D.get('a')[0][0]"),
    "generator": ("L = [1, 2]", "n = sum(x for x in L)"),
    "loop": ("L = [(1, 2)]", "for a, b in L: n = [a * x for x, _ in L]"),
    "array": ("A = np.eye(2)", "n = float(A[0][1] + (A @ A).sum() + np.hypot(3, 4))"),
    "lru_cache": ("@functools.cache\ndef f(k): return k * k", "n = f(3) + 1"),
    "memo": (
        "C = {}\ndef f(a, b):\n key = a, b\n if key not in C: C[key] = a * b\n return C[key]",
        "n = f(3, 4)",
    ),
    "made once": (
        "T = None\ndef table():\n global T\n if T is None: T = list(range(9))\n return T",
        "n = table()[3]",
    ),
    "dataclass": ("@dataclasses.dataclass\nclass S: n: int = 0", "s = S(); s.n += 1; n = s.n"),
    "recorder": (
        "class R:\n def __init__(s): s.all = []\n def note(self, x): self.all.append(x)\nr = R()",
        "r.note(node.now); n = 1",
    ),
    "written only": ("L = []; N = 0", "global N; N += 1; L.append(node.now); n = 1"),
}

REFUSED = {
    "ids": ("ids = itertools.count()", "n = next(ids)"),
    "chance": ("chance = np.random.default_rng(1)", "n = chance.random()"),
    "ready": ("ready = trio.Event()", "ready.set(); n = 1"),
    "board": (
        "@functools.cache\ndef board(): return {}",
        "n = board().setdefault(1, node.address)",
    ),
    "shelf": (
        "@functools.lru_cache\ndef shelf(): return []\ndef put(to): to.append(1)",
        "put(shelf()); n = 1",
    ),
    "coin": ("@functools.cache\ndef coin(turn): return random.random()", "n = coin(_)"),
    "only": (
        "class S:\n n = 0\n def up(self): self.n += 1\n@functools.cache\ndef only(): return S()",
        "only().up(); n = 1",
    ),
    "BIG": ("BIG = [0] * 900_000", "n = BIG[0]\nif node.now > 1: heapq.heappush(BIG, 1)"),
}


def source(top, step):
    body = "async def agent(node, mine=[]):\n for _ in range(3):\n{}\n  node.publish('n', n)\n"
    return f"{HEAD}{top}\n{body.format(indent(step, '  '))}  await node.sleep(1)\n"


def run(folder, text, **keys):
    (folder / "helper.py").write_text("N = 0\nL = []\ndef up(): L.append(1); return len(L)")
    (folder / "p.py").write_text(text)
    return swarmwire.run({"protocol": f"{folder}/p.py:agent", "swarm": ROOM, **keys})


def values(result):
    assert result.outcome == "completed", result.verdict
    return [each["n"] for each in result.published]


@pytest.mark.parametrize("case", COUNTERS)
def test_each_life_counts_alone(case, tmp_path):
    assert values(run(tmp_path, source(*COUNTERS[case]), faults=RESTART)) == [3] * 4


@pytest.mark.parametrize("case", CONSTANTS)
def test_constants_and_caches_are_not_even_watched(case):
    exec(source(*CONSTANTS[case]), scope := {"__name__": "__main__"})
    assert not Lives([scope["agent"]], [], 0).is_needed


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_copied_is_named(name, tmp_path):
    result = run(tmp_path, source(*REFUSED[name]))
    assert result.outcome == "error"
    assert name in result.verdict


def test_a_change_that_is_undone_is_not_seen_by_others_but_by_the_agents_own_tasks():
    busy = set()

    async def look(node):
        node.publish("n", len(busy))

    async def agent(node):
        busy.add(node.address)
        await node.sleep(2)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(look, node)
        await node.sleep(2)
        busy.remove(node.address)

    assert values(swarmwire.run({"protocol": agent, "swarm": ROOM})) == [1] * 4


def test_a_run_tells_the_next_nothing_but_may_tell_its_caller():
    lives, told = 0, []

    async def agent(node):
        nonlocal lives
        lives += 1
        told.append(lives)

    for _ in range(2):
        swarmwire.run({"protocol": agent, "swarm": ROOM})
    assert (lives, told) == (0, [1] * 8)


def test_a_check_keeps_state_but_cannot_pass_it_to_agents():
    truth = {}

    def watch(swarm):
        truth["agents"] = len(swarm.alive)

    async def honest(node):
        node.publish("n", 0)

    async def cheat(node):
        await node.sleep(2)
        node.publish("n", truth.get("agents"))

    good, bad = ({"protocol": swarmwire.protocol(always=[watch])(f)} for f in (honest, cheat))
    assert swarmwire.run(good | {"swarm": ROOM}).ok
    assert truth.pop("agents") == 4
    assert "truth changes" in swarmwire.run(bad | {"swarm": ROOM}).verdict


@pytest.mark.parametrize("module", ["random", "np.random"])
def test_each_life_has_its_own_global_generator(module, tmp_path):
    before, text = random.getstate(), source("", f"n = {module}.random()")
    first = run(tmp_path, text)
    assert len(set(values(first))) == 4
    assert (first.summary["warnings"], random.getstate()) == ([], before)
    assert values(run(tmp_path, text)) == values(first) != values(run(tmp_path, text, seed=5))
    seeded = source("", f"if not _: {module}.seed(1)\nn = {module}.random()")
    assert len(set(values(run(tmp_path, seeded)))) == 1


def test_a_stall_is_still_traced_to_its_line(tmp_path):
    result = run(tmp_path, source("L = []", "L.append(1); n = len(L); await node.receive()"))
    assert "p.py:6" in str(result.summary)


@pytest.mark.slow
def test_live_agrees(tmp_path, command):
    (tmp_path / "p.py").write_text(source(*COUNTERS["class list"]) + " assert n == 3\n")
    (tmp_path / "s.toml").write_text('protocol = "p.py:agent"\nswarm.agents = 4')
    assert command("live", "s.toml", "--processes", 1).stdout.count("completed") == 1
