"""Wandering solid robots, against Kilombo, the Kilobot simulator in C.

    python -m benchmarks.kilombo --checkout PATH

On both sides 1,000 Kilobots start from one pile. Twice a second each picks straight, left or right,
and broadcasts at 10% loss, and each receiver reads a noisy distance.

The work still differs. Ours stop at contact, in continuous time, and Kilombo's push each other
apart 24 times a second. Ours learn who is in range 4 times a second, and Kilombo's 24. Each of our
copies is encoded, delayed and hashed, and Kilombo's are function calls.

Kilombo is quickest when its robots start from its own pile and all make the same choices. That
case is timed too, as "in step", and is the harder comparison.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.kilombo_wander import RADIUS, SPEED, TURN, wander

HOW_TO_GET_IT = (
    "Clone https://github.com/JIC-CSB/kilombo, install gcc and libjansson-dev, "
    "and name the clone with --checkout or KILOMBO."
)
ROBOTS, RANGE, LOSS = 1000, 100, 0.1
_SPACING = 42.0  # mm between centres, which gives ours about as many hearers as Kilombo in step
_NOISE = 2.0  # mm. Ours is a share, and equal to this at two thirds of the range
_SOURCES = ("skilobot", "kbapi", "params", "stateio", "runsim", "neighbors", "distribution")


class Run(NamedTuple):
    broadcasts: int
    deliveries: int
    cpu_seconds: float

    @property
    def rate(self) -> float:
        return self.deliveries / self.cpu_seconds


def pile(robots: int) -> list[tuple[float, float, float]]:
    """Places on a round patch of hexagonal lattice, each with a random heading."""
    steps = np.arange(-(side := int(robots**0.5) + 1), side + 1)
    lattice = _SPACING * (steps[:, None] + steps * np.exp(1j * np.pi / 3)).ravel()
    places = lattice[np.argsort(abs(lattice).round(6), kind="stable")[:robots]].tolist()
    headings = np.random.default_rng(1).uniform(-np.pi, np.pi, robots).tolist()
    return [(at.real, at.imag, heading) for at, heading in zip(places, headings, strict=True)]


def scenario(folder: Path, seconds: float, robots: int = ROBOTS) -> dict[str, object]:
    start = folder / f"pile-{robots}.csv"
    rows = "".join(f"{x},{y},{heading}\n" for x, y, heading in pile(robots))
    start.write_text(f"x,y,heading\n{rows}", "utf-8")
    body = {"radius": RADIUS, "drive": "unicycle", "speed": SPEED, "turn_rate": TURN}
    return {
        "protocol": wander,
        "params": {"seconds": seconds},
        "swarm": {"world": "arena", "edges": "open", "start": str(start), "range": RANGE, **body},
        "sensor": {"distance": {"noise": _NOISE / (RANGE * 2 / 3)}},
        "network": {"loss": LOSS},
        "run": {"max_time": seconds + 10, "patience": seconds + 10},
    }


def _ours_here(folder: Path, seconds: float) -> Run:
    """Imports are not timed. Loading the scenario, set-up, sampling and judging are."""
    import swarmwire

    swarmwire.run(scenario(folder, 1.0, robots=7))
    settings, started = scenario(folder, seconds), time.process_time()
    result = swarmwire.run(settings)
    cpu_seconds, messages = time.process_time() - started, result.summary["messages"]
    if result.outcome != "completed":
        raise SystemExit(f"our run ended as {result.outcome}")
    return Run(messages["transmissions"], messages["delivered"], cpu_seconds)


def _ours(folder: Path, seconds: float) -> Run:
    command = [sys.executable, "-m", __spec__.name, "--ours", str(folder), f"--seconds={seconds}"]
    return Run(*json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def _build(checkout: Path | None, folder: Path) -> str | None:
    """Returns why it could not."""
    if checkout is None:
        return "no checkout was named"
    if not (source := checkout.resolve() / "src").joinpath("skilobot.c").is_file():
        return f"{checkout} has no src/skilobot.c"
    if not shutil.which("gcc"):
        return "gcc is not installed"
    (folder / "kilombo").symlink_to(source)  # its headers name each other as installed
    files = [Path(__file__).with_name("kilombo_wander.c"), *(source / f"{n}.c" for n in _SOURCES)]
    flags = ["-O3", "-fcommon", "-DSKILO_HEADLESS", f"-I{source}", f"-I{folder}"]
    for program, more in (("alone", []), ("in_step", ["-DIN_STEP"])):
        command = ["gcc", *flags, *more, *files, "-lm", "-ljansson", "-o", folder / program]
        built = subprocess.run(command, capture_output=True, text=True, check=False)
        if built.returncode:
            lines = built.stderr.splitlines()
            return "gcc says: " + next((line for line in lines if "error" in line), "it failed")
    return None


def _theirs(folder: Path, seconds: float, *, in_step: bool = False) -> Run:
    """The whole process is timed. In step, the robots start from Kilombo's own pile."""
    settings = {
        "nBots": ROBOTS,
        "formation": "pile",
        "randSeed": 1,
        "simulationTime": seconds,
        "timeStep": 0.0416666,
        "commsRadius": RANGE,
        "msgSuccessRate": 1 - LOSS,
        "distanceNoise": _NOISE,
        "GUI": 0,
        "storeHistory": 0,
        "stateFileSteps": 0,
    }
    robots = [  # its directions run clockwise from the y axis
        {"ID": number, "x_position": x, "y_position": y, "direction": np.pi / 2 - heading}
        for number, (x, y, heading) in enumerate(pile(ROBOTS))
    ]
    (folder / "kilombo.json").write_text(json.dumps(settings), "utf-8")
    (folder / "pile.json").write_text(json.dumps({"bot_states": robots}), "utf-8")
    command = ["./in_step"] if in_step else ["./alone", "-b", "pile.json"]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
    cpu_seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    broadcasts, deliveries = map(int, output.split()[-2:])
    return Run(broadcasts, deliveries, cpu_seconds)


def _compare(folder: Path, seconds: float, pairs: int) -> None:
    from emulator.compiled import FORM

    print(f"{ROBOTS:,} robots for {seconds:g} s, medians of {pairs} interleaved runs ({FORM})\n")
    rounds = [
        (_theirs(folder, seconds), _ours(folder, seconds), _theirs(folder, seconds, in_step=True))
        for _ in range(pairs)
    ]
    same, ours, in_step = zip(*rounds, strict=True)
    print("| | deliveries a broadcast | a CPU second | × real time | swarmwire ÷ it (range) |")
    print("| --- | --- | --- | --- | --- |")
    for name, runs in (("swarmwire", ours), ("Kilombo", same), ("Kilombo, in step", in_step)):
        ratios = [our.rate / run.rate for our, run in zip(ours, runs, strict=True)]
        ratio = f"{median(ratios):.2f} ({min(ratios):.2f}-{max(ratios):.2f})"
        print(
            f"| {name} | {runs[0].deliveries / runs[0].broadcasts:.1f} "
            f"| {median(run.rate for run in runs):,.0f} "
            f"| {seconds / median(run.cpu_seconds for run in runs):.0f} "
            f"| {'' if runs is ours else ratio} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    checkout = os.environ.get("KILOMBO") or None
    parser.add_argument("--checkout", type=Path, default=checkout, help="default: $KILOMBO")
    parser.add_argument("--seconds", type=float, default=200.0, help="of virtual time")
    parser.add_argument("--pairs", type=int, default=7)
    parser.add_argument("--ours", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not (1 <= options.seconds <= 1e6 and options.pairs >= 1):
        parser.error("--seconds must be from 1 to 1,000,000, and --pairs at least 1")
    if options.ours:
        print(json.dumps(_ours_here(options.ours, options.seconds)))
        return
    with tempfile.TemporaryDirectory() as name:
        if problem := _build(options.checkout, Path(name)):
            print(f"Kilombo is skipped: {problem}. {HOW_TO_GET_IT}")
        else:
            _compare(Path(name), options.seconds, options.pairs)


if __name__ == "__main__":
    main()
