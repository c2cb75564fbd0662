"""Run folders made up to order, for the cases that a real run reaches slowly or never."""

from dataclasses import replace

import msgpack
import numpy as np

from swarmwire.results.store import RunFolder

AWKWARD = '</script><!--<img src=x onerror="window.injected=1">&amp; $title ]]> \x00\ud800'


def summary(agents, **changes):
    kinds = {
        "value": {"sent": 9000, "delivered": 7200, "dropped": 1800, "bytes": 250_000},
        "ack": {"sent": 7000, "delivered": 5600, "dropped": 1400, "bytes": 90_000},
    }
    totals = {key: sum(kind[key] for kind in kinds.values()) for key in kinds["ack"]}
    return {
        "format": 1,
        "name": "made-up",
        "protocol": "line",
        "seed": 1,
        "agents": agents,
        "survivors": agents,
        "method": "Agents glide to their places.",
        "outcome": "converged",
        "verdict": "The swarm ended within tolerance of the target.",
        "ended": "finished",
        "digest": "0123456789abcdef" * 2,
        "replayable": True,
        "virtual_time": 100.0,
        "wall_time": 1.5,
        "metrics": {},
        "judged_by": None,
        "settled": None,
        "messages": {
            **totals,
            "duplicated": 0,
            "in_flight": 0,
            "dropped_by_cause": {"loss": 3000, "dead": 200},
            "by_kind": kinds,
        },
        "network": {
            "loss_rate": {"configured": 0.2, "measured": 0.198},
            "burst_length": {"configured": None, "measured": 1.25},
            "delay_p50": {"configured": 0.03, "measured": 0.0301},
        },
        "faults": [],
        "violations": [],
        "error": None,
        "waiting": [],
        "warnings": [],
        "versions": {"swarmwire": "0.1.0", "python": "3.11.9"},
        **changes,
    }


def line(path, agents=30, frames=40, **changes):
    """A swarm that glides to the density sin(x) on [0, π/2]."""
    start = np.sort(np.random.default_rng(1).uniform(0, 1.2, agents))
    end = np.arccos(1 - np.linspace(0, 1, agents))
    x = np.linspace(0, np.pi / 2, 200)
    boundary = np.isin(np.arange(agents), [0, agents - 1])
    arrays = {"boundary": boundary, "target_x": x, "target_density": np.sin(x)}
    verdict = {
        "metrics": {"w1": 0.002, "gap_error": 0.02},
        "judged_by": {"metric": "w1", "tolerance": 0.01, "tracked": "w1"},
        "settled": {"time": 53.0, "messages": 8000},
    }
    errors = {"w1": 0.2, "gap_error": 2.0}
    places = (start - start[0])[:, None], end[:, None]
    return _glide(path, *places, frames, arrays, errors, summary(agents, **{**verdict, **changes}))


def plane(path, agents=300, frames=40, **changes):
    """A swarm that glides from an ellipse to a unit disk that is densest at its centre."""
    ring = int(3 * agents**0.5)
    inner = np.arange(agents - ring)
    radius = np.concatenate([np.ones(ring), 0.93 * np.sqrt((inner + 0.5) / len(inner))])
    angle = np.concatenate([np.arange(ring) * 2 * np.pi / ring, inner * 2.399963])
    disk = radius[:, None] * np.stack([np.cos(angle), np.sin(angle)], axis=1)
    cells = np.hypot(*np.meshgrid(*[np.linspace(-0.99, 0.99, 60)] * 2))
    arrays = {
        "boundary": np.arange(agents) < ring,
        "target_outline": disk[:ring],
        "target_extent": np.array([-1.0, 1.0, -1.0, 1.0]),
        "target_density": np.where(cells < 1, 0.24 / cells**0.5, 0),
    }
    verdict = {
        "protocol": "plane",
        "metrics": {"w2": 0.04, "w2_uniform": 0.11, "w2_sample": 0.09, "e": 0.003},
        "judged_by": {"metric": "w2", "tolerance": 0.06, "tracked": "e"},
    }
    places = disk * [1.4, 0.6], disk * radius[:, None] ** (1 / 3)
    result = summary(agents, **{**verdict, **changes})
    folder = _glide(path, *places, frames, arrays, {"e": 0.3}, result)
    folder.metrics["stage"] = 1.0 + np.digitize(folder.metrics["time"], [30, 50])
    folder.positions.update(psi1=disk[:, 0], psi2=disk[:, 1])
    return folder


def still(path, metrics=("informed",), frames=40, **changes):
    """A user's protocol: no target, and bodies that stay where they are."""
    x = np.linspace(0, 1, 6)[:, None]
    verdict = {"outcome": "completed", "metrics": dict.fromkeys(metrics, 0.01), **changes}
    arrays = {"boundary": np.zeros(6, bool)}
    return _glide(path, x, x, frames, arrays, dict.fromkeys(metrics, 1.0), summary(6, **verdict))


def exchange(count, agents=6, kind="value", body=None):
    """`count` messages passed along the line, one each second. Every fifth is lost."""
    for number in range(count):
        sender = number % (agents - 1)
        detail = body or {"hop": number}
        yield [float(number), "send", sender, sender + 1, kind, number, detail]
        what, detail = ("drop", "loss") if number % 5 == 4 else ("deliver", detail)
        yield [number + 0.5, what, sender + 1, sender, kind, number, detail]


def failure(events, **fields):
    names = ("time", "what", "agent", "peer", "kind", "number", "detail")
    events = [dict(zip(names, event, strict=True)) for event in events]
    last = events[-1]
    return {"agent": last["agent"], "address": 77, "time": last["time"], "events": events, **fields}


def with_trace(folder, events):
    path = folder.path / "trace.msgpack"
    header = {"format": 1, "addresses": list(range(folder.summary["agents"]))}
    path.write_bytes(b"".join(map(msgpack.packb, [header, *events])))
    return replace(folder, trace_path=path)


def awkward(path):
    """Markup in every string that a user can choose."""
    events = list(exchange(4, kind=AWKWARD, body={AWKWARD: AWKWARD}))
    folder = still(
        path,
        metrics=[AWKWARD],
        violations=[failure(events, invariant=AWKWARD, detail=AWKWARD)],
        error=failure(events, message=AWKWARD, traceback=AWKWARD),
        waiting=[{"agents": [1], "count": 1, "waits_for": AWKWARD}],
        faults=[{"kind": AWKWARD, "at": 1.0, "until": 2.0, "agents": [1]}],
        warnings=[AWKWARD],
        versions={AWKWARD: AWKWARD},
        **dict.fromkeys(["name", "protocol", "method", "verdict", "digest"], AWKWARD),
    )
    messages = folder.summary["messages"]
    messages["by_kind"][AWKWARD] = messages["by_kind"]["ack"]
    messages["dropped_by_cause"][AWKWARD] = 1
    folder.frames["positions"][-1] += 0.1
    return folder


def _glide(path, start, end, count, arrays, errors, result):
    time = np.linspace(0, 100, count)
    left = np.exp(-time / 16)
    alive = np.ones((count, len(start)), bool)
    for fault in (each for each in result["faults"] if each["kind"] == "crash"):
        down = (time >= fault["at"]) & (time < (fault["until"] or np.inf))
        alive[np.ix_(down, fault["agents"])] = False
    positions = end + left[:, None, None] * (start - end)
    frames = {"time": time, "agents": np.arange(len(start)), "positions": positions, "alive": alive}
    metrics = {
        "time": time,
        "alive": alive.sum(axis=1).astype(float),
        **{key: result["messages"][key] * time / 100 for key in ("sent", "delivered", "dropped")},
        **{key: size * (left + 0.01) for key, size in errors.items()},
    }
    final = dict(zip("xy", positions[-1].T, strict=False), alive=alive[-1].astype(float))
    path.mkdir(parents=True, exist_ok=True)
    text = f'protocol = "{result["protocol"]}"\nseed = 1\n'
    return RunFolder(path, result, text, metrics, final, {**frames, **arrays}, None)
