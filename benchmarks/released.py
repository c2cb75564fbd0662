"""Whole runs of the paper's experiments, against the first release.

python -m benchmarks.released [SCENARIO...]
"""

import compileall
import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

RELEASE, PAIRS = "e83c658", 7
HERE = Path(__file__).parents[1]

# It uses only what both versions have, and holds the collector's settings equal.
_ONE_RUN = """
import gc, json, resource, sys, time
import swarmwire

assert swarmwire.__file__.startswith(sys.argv[1]), swarmwire.__file__
run = swarmwire.run
gc.set_threshold(1_000_000, 20, 100)
gc.set_threshold = lambda *_: None
started = time.process_time()
result = run(sys.argv[2], out=sys.argv[3])
seconds, peak = time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak *= 1 if sys.platform == "darwin" else 1024
print(json.dumps([result.outcome, result.summary["messages"]["delivered"], seconds, peak / 1e6]))
"""


class Run(NamedTuple):
    outcome: str
    delivered: int
    cpu_seconds: float
    peak_mb: float


def unpack_the_release(folder: Path) -> Path | None:
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE)
    except (OSError, subprocess.CalledProcessError):
        print(f"To compare with {RELEASE}, run this in a git clone with its whole history.")
        return None
    with tarfile.open(fileobj=BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
    return folder


def _run(tree: Path, scenario: str) -> Run:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-c", _ONE_RUN, str(tree), scenario, f"{out}/run"]
        environment = os.environ | {"PYTHONPATH": str(tree)}
        ended = subprocess.run(
            command, cwd=out, env=environment, check=True, stdout=subprocess.PIPE
        )
    return Run(*json.loads(ended.stdout))


def _row(release: Path, scenario: str) -> str:
    pairs = []
    for _ in range(PAIRS):
        pairs.append((_run(HERE, scenario), _run(release, scenario)))
        print(scenario, *pairs[-1], file=sys.stderr)
    for ours, theirs in pairs:
        if ours.outcome != "converged" or abs(ours.delivered / theirs.delivered - 1) > 0.01:
            sys.exit(f"{scenario}: the two sides did different work: {ours}, {theirs}")
    ratios = [theirs.cpu_seconds / ours.cpu_seconds for ours, theirs in pairs]
    sides = [
        f"{median(run.cpu_seconds for run in side):.0f} s, {side[0].peak_mb:.0f} MB"
        for side in zip(*pairs, strict=True)
    ]
    ratio = f"**{median(ratios):.2f}×** ({min(ratios):.2f} to {max(ratios):.2f})"
    return f"| `{scenario}` | {pairs[0][0].delivered:,} | {ratio} | {' | '.join(sides)} |"


def main() -> None:
    with TemporaryDirectory() as folder:
        if not unpack_the_release(Path(folder)):
            return
        compileall.compile_dir(folder, quiet=1)  # as `make compile` does for our side
        print(f"| scenario | messages | speed | now | {RELEASE} |\n" + "| --- " * 5 + "|")
        for scenario in sys.argv[1:] or ("paper-1d", "paper-2d"):
            print(_row(Path(folder), scenario), flush=True)


if __name__ == "__main__":
    main()
