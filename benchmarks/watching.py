"""`python -m benchmarks.watching`: what `run --watch` costs at full pace, with a page open."""

import json
import resource
import signal
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

PAIRS = {
    "bench-gossip": 3,
    "line": 3,
    "bench-gossip --set swarm.agents=10000 --set params.rounds=10": 1,
    "line --set swarm.agents=1000": 1,
}
"""How often each run is made, without and with --watch."""


def _follow(address: str) -> int:
    """As the page does, but for drawing, which is the browser's work. Gives the frames seen."""
    site, _, token = address.partition("?")
    fetch, seen, frames = build_opener(ProxyHandler({})).open, 0, 0
    fetch(f"{site}command?{token}", b'{"do": "pace", "pace": null}').close()
    while True:
        with fetch(f"{site}news?{token}&seen={seen}") as answer:
            message = json.load(answer)
        seen, frames = message["serial"], frames + len(message["news"])
        if message["state"]["phase"] == "ended":
            return frames


def _command(arguments: str, *, watched: bool) -> tuple[float, str, int]:
    """The whole command's CPU seconds, the digest, and the frames seen."""
    before, frames = resource.getrusage(resource.RUSAGE_CHILDREN), 0
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "swarmwire", "run", *arguments.split(), "--out", out]
        with subprocess.Popen(
            [*command, "--quiet", *["--watch"] * watched],
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            assert process.stdout
            if watched:
                frames = _follow(process.stdout.readline().strip())
                process.send_signal(signal.SIGINT)
            process.stdout.read()
        digest = json.loads(Path(out, "summary.json").read_text())["digest"]
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, digest, frames


def main() -> None:
    print("| run | CPU s | watched | frames |\n| --- | --- | --- | --- |")
    for arguments, count in PAIRS.items():
        pairs = []
        for _ in range(count):
            plain, digest, _ = _command(arguments, watched=False)
            watched, watched_digest, frames = _command(arguments, watched=True)
            if watched_digest != digest:
                sys.exit(f"{arguments}: watching changed the digest")
            pairs.append((plain, watched / plain, frames))
        seconds, ratios, counts = zip(*pairs, strict=True)
        cost = f"**{median(ratios):.2f}×**"
        cost += f" ({min(ratios):.2f} to {max(ratios):.2f})" if count > 1 else ""
        print(f"| `{arguments}` | {median(seconds):.1f} | {cost} | {median(counts)} |", flush=True)


if __name__ == "__main__":
    main()
