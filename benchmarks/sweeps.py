"""How well a sweep uses two cores, and what it adds to each run. It needs a quiet machine."""

import csv
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

PAIRS = 3
_MEDIUM = ("swarm.agents=50",)
_TINY = ("swarm.agents=3", "control.sweeps=1", "run.samples=2")
_LOSSES = (0, 0.1, 0.2, 0.3)


def _sweep(settings: tuple[str, ...], runs: int, jobs: int) -> tuple[float, float]:
    """Wall seconds of the whole command, from its start to its report, and of its runs alone."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "swarmwire", "sweep", "line", "--quiet", "--out", folder]
        command += ["--vary", "network.loss=" + ",".join(map(str, _LOSSES))]
        command += ["--seeds", str(runs // len(_LOSSES)), "--jobs", str(jobs)]
        command += [word for setting in settings for word in ("--set", setting)]
        started = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - started
        with (Path(folder) / "results.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
    if len(rows) != runs or not all(row["digest"] for row in rows):
        raise SystemExit("Some runs of the benchmark did not end.")
    return seconds, sum(float(row["wall_time"]) for row in rows)


def main(medium_runs: int = 80, tiny_runs: int = 1000) -> None:
    pairs = [[_sweep(_MEDIUM, medium_runs, jobs)[0] for jobs in (1, 2)] for _ in range(PAIRS)]
    one, two = (medium_runs / median(seconds) for seconds in zip(*pairs, strict=True))
    tiny = [_sweep(_TINY, tiny_runs, 1) for _ in range(PAIRS)]
    outside = median(whole - inside for whole, inside in tiny) / tiny_runs
    inside = median(inside for _, inside in tiny) / tiny_runs
    print("| sweep | measured |\n| --- | --- |")
    print(
        f"| {medium_runs} runs of 50 agents, two workers against one | {two / one:.2f}× "
        f"({two:.2f} against {one:.2f} runs/s) |"
    )
    print(
        f"| {tiny_runs:,} runs of 3 agents on one worker, time outside the runs | "
        f"{1000 * outside:.2f} ms a run (and {1000 * inside:.2f} ms inside) |\n",
        flush=True,
    )


if __name__ == "__main__":
    main()
