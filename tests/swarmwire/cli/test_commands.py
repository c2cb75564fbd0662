import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from swarmwire.results.store import open_run

SMALL = ("--set", "swarm.agents=12")
FILES = {
    "scenario.toml",
    "summary.json",
    "positions.csv",
    "metrics.csv",
    "frames.npz",
    "report.html",
}


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def in_a_fresh_process(*arguments, cwd, **environment):
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_run_writes_the_folder_and_says_which_law_ran(command):
    crash = 'faults=[{kind="crash", at=3, agents=[0]}]'
    done = command("run", "line", *SMALL, "--set", crash, "--seed", 7)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("converged: ")
    assert "fast law" in done.stdout
    assert {path.name for path in Path("runs/line").iterdir()} == FILES
    assert (summary("runs/line")["format"], summary("runs/line")["seed"]) == (1, 7)
    dead, first, second, *_, last = rows("runs/line/positions.csv")
    assert first == {"agent": "1", "x": "0", "alive": "1", "boundary": "1", "psi1": "0"}
    assert (dead["alive"], dead["psi1"], second["boundary"], last["psi1"]) == ("0", "", "0", "1")
    assert float(rows("runs/line/metrics.csv")[-1]["w1"]) == summary("runs/line")["metrics"]["w1"]


def test_an_earlier_result_is_kept_unless_forced(command):
    command("run", "line", *SMALL, "--out", "a", "--trace")
    before = summary("a")
    refused = command("run", "line", *SMALL, "--out", "a", "--seed", 2)
    assert (refused.returncode, summary("a")) == (2, before)
    assert "--force" in refused.stderr
    Path("a/notes.txt").write_text("mine")
    assert command("run", "line", *SMALL, "--out", "a", "--seed", 2, "--force").returncode == 0
    assert {path.name for path in Path("a").iterdir()} == FILES | {"notes.txt"}
    for _ in range(2):
        command("run", "line", *SMALL, "--quiet")
    assert sorted(path.name for path in Path("runs").iterdir()) == ["line", "line-2"]


def test_force_removes_only_the_inputs_that_a_run_copied(command):
    Path("link.csv").write_text("seq,received\n0,1\n1,1\n2,0\n")
    command("run", "line", *SMALL, "--set", "network.loss=link.csv", "--out", "a")
    assert Path("a/inputs/link.csv").exists()
    Path("a/inputs/mine.csv").write_text("mine")
    assert command("run", "line", *SMALL, "--out", "a", "--force").returncode == 0
    assert [path.name for path in Path("a/inputs").iterdir()] == ["mine.csv"]


def test_a_run_never_replaces_the_scenario_that_its_user_wrote(command):
    text = '# My notes\nprotocol = "line"\ntarget.density = 1\n'
    Path("scenario.toml").write_text(text)
    done = command("run", "scenario.toml", *SMALL, "--out", ".", "--force")
    assert (done.returncode, Path("scenario.toml").read_text()) == (2, text)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("run", "line", "--set", "network.loss=1"), 1, "agent 0 waits for TOTAL"),
        (("run", "line", "--set", "run.max_time=1"), 1, "not_converged"),
        (("run", "line", "--set", "network.loss=1.5"), 2, "line: network.loss: "),
        (("run", "lien"), 2, "Did you mean line?"),
        (("run", "missing.toml"), 2, "missing.toml"),
        (("run", "line", "--set", "network.loss"), 2, "not KEY=VALUE"),
        (("run", "line", "--out", "/dev/null/x"), 2, "cannot write"),
        (("check", "line", "--set", "network.loss=0,3"), 0, "line is valid"),
        (("check", "line", "--set", "sensor.gradient=true"), 0, "has no effect"),
        (("list",), 0, "paper-law-1d"),
        (("show", "paper-1d"), 0, "agents = 10000"),
        (("report", "nowhere"), 2, "nowhere"),
        (("replay", "."), 2, "no run folder"),
        (("trace", "."), 2, "--trace"),
        (("--version",), 0, "swarmwire 0."),
    ],
)
def test_exit_status_and_message(command, arguments, status, words):
    done = command(*arguments)
    assert done.returncode == status
    assert words in done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert status != 2 or not any(Path().iterdir())


def test_the_same_seed_gives_the_same_bytes_in_fresh_processes(tmp_path):
    """Importing Hypothesis makes trio's scheduling repeatable, which would hide a fault here."""
    script = """if True:
        import sys, swarmwire
        faults = [dict(kind="crash", at=5, until=9, fraction=0.2)]
        faults += [dict(kind="jam", until=3, agents=[3])]
        settings = {"swarm.agents": 30, "faults": faults, "network.duplicate": 0.1}
        swarmwire.run("line", settings, seed=int(sys.argv[1]), out=sys.argv[2], trace=True)
        assert "hypothesis" not in sys.modules
    """
    for seed, folder, hash_seed in (("1", "a", "1"), ("1", "b", "2"), ("2", "c", "1")):
        with in_a_fresh_process(
            "-c", script, seed, folder, cwd=tmp_path, PYTHONHASHSEED=hash_seed
        ) as process:
            assert process.wait() == 0
    a, b, c = (summary(tmp_path / folder) | {"wall_time": 0} for folder in "abc")
    assert a == b
    assert a["digest"] != c["digest"]
    for name in (FILES | {"trace.msgpack"}) - {"summary.json"}:
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes(), name


def test_watching_a_run_does_not_change_it(command):
    watchers = [(), ("--trace",), ("--set", "run.samples=2"), ("--set", "run.audit=true")]
    for number, options in enumerate(watchers):
        command("run", "line", "--set", "swarm.agents=40", "--out", number, *options)
    assert len({summary(str(number))["digest"] for number in range(4)}) == 1
    assert (len(rows("2/metrics.csv")), 90 < len(rows("0/metrics.csv")) <= 200) == (2, True)


def wait_for_a_trace(path, process):
    while not path.exists() or path.stat().st_size < 50_000:
        assert process.poll() is None
        time.sleep(0.05)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_cut_short_stays_readable(command, tmp_path, how):
    arguments = ("-m", "swarmwire", "run", "paper-law-1d", "--out", "a", "--trace")
    with in_a_fresh_process(*arguments, cwd=tmp_path) as process:
        wait_for_a_trace(tmp_path / "a/trace.msgpack", process)
        process.send_signal(how)
        status = process.wait()
    assert "COUNT" in command("trace", "a", "--to", 2).stdout
    if how == signal.SIGINT:
        assert (status, open_run(tmp_path / "a").summary["outcome"]) == (130, "interrupted")
        assert (tmp_path / "a/report.html").exists()
    assert command("replay", "a").returncode == 2


def test_a_moved_folder_replays_without_its_original_inputs(command):
    Path("link.csv").write_text("seq,received\n0,1\n1,0\n2,1\n3,1\n")
    command("run", "line", *SMALL, "--set", 'network.loss={trace="link.csv"}', "--out", "a")
    Path("link.csv").unlink()
    shutil.move("a", "moved")
    page = Path("moved/report.html").read_bytes()
    Path("moved/report.html").unlink()
    assert command("report", "moved").returncode == command("replay", "moved").returncode == 0
    assert Path("moved/report.html").read_bytes() == page
    Path("moved/inputs/link.csv").write_text("seq,received\n0,1\n1,1\n")
    differs = command("replay", "moved")
    assert (differs.returncode, "--trace" in differs.stdout) == (1, True)


def test_replay_names_the_first_event_that_differs(command):
    command("run", "line", *SMALL, "--trace", "--out", "a")
    assert "traced events" in command("replay", "a").stdout
    differs = command("replay", "a", "--set", 'faults=[{kind="pause", at=4, until=5, agents=[3]}]')
    assert differs.returncode == 1
    assert "replayed     4.000000  fault    3  pause" in differs.stdout
    trace = Path("a/trace.msgpack")
    trace.write_bytes(trace.read_bytes()[:5000])
    assert command("replay", "a").returncode == 0


def test_trace_filters(command):
    command("run", "line", *SMALL, "--trace", "--out", "a")

    def events(*options):
        return list(map(json.loads, command("trace", "a", "--json", *options).stdout.splitlines()))

    everything, messages = events(), summary("a")["messages"]
    for what, total in (("send", "sent"), ("deliver", "delivered"), ("drop", "dropped")):
        assert sum(event["what"] == what for event in everything) == messages[total]
    assert [event["time"] for event in everything] == sorted(event["time"] for event in everything)
    chosen = [
        event
        for event in everything
        if 3 in (event["agent"], event["peer"])
        and event["kind"] == "OUT"
        and 9 <= event["time"] <= 20
    ]
    assert chosen
    assert events("--agent", 3, "--kind", "out", "--from", 9, "--to", 20) == chosen
    assert {event["detail"] for event in events("--kind", "drop")} == {"loss"}
    assert command("trace", "a", "--agent", 12).returncode == 2
    assert "Did you mean BACK?" in command("trace", "a", "--kind", "BAKC").stderr


@pytest.mark.parametrize("name", ["summary.json", "metrics.csv", "positions.csv", "frames.npz"])
def test_a_damaged_folder_gets_a_clear_error(command, name):
    command("run", "line", "--set", "swarm.agents=3", "--out", "a")
    Path("a", name).write_text("x;y\n1,5;oops")
    done = command("report", "a")
    assert (done.returncode, name in done.stderr) == (2, True)


def test_a_summary_with_a_damaged_key_gets_a_clear_error(command):
    command("run", "line", "--set", "swarm.agents=3", "--out", "a")
    whole = summary("a")
    for key in whole.keys() - {"format", "wall_time"}:
        rest = {name: value for name, value in whole.items() if name != key}
        for damaged in (rest, rest | {key: [] if isinstance(whole[key], str) else "?"}):
            Path("a/summary.json").write_text(json.dumps(damaged))
            done = command("report", "a")
            assert (done.returncode, f"summary.json: {key}: " in done.stderr) == (2, True)


def test_help_and_check_import_nothing_heavy(tmp_path):
    script = """if True:
        import sys
        from swarmwire.cli import main
        try:
            main()
        except SystemExit:
            print(*{name.partition(".")[0] for name in sys.modules})
    """
    heavy = {"scipy", "shapely", "ot", "hypothesis", "dask", "PIL"}
    for arguments, also in ((["--help"], {"numpy", "trio"}), (["check", "line"], set())):
        with in_a_fresh_process("-c", script, *arguments, cwd=tmp_path) as process:
            imported = set(process.stdout.read().splitlines()[-1].split())
        assert "typer" in imported
        assert not imported & (heavy | also)
