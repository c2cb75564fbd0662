"""`python -m benchmarks.player`: a report's size and its player's frame rate, by swarm size."""

from cmath import rect
from math import tau
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import swarmwire
from tests import browsers

SIZES = (200, 10_000)
ROUNDS = 3
_FRAMES_A_SECOND = """new Promise((resolve) => {
  const { player } = document.getElementById("player");
  document.querySelector("canvas").scrollIntoView();
  player.seek(0);
  player.play();
  const began = performance.now();
  let frames = 0;
  const count = () => {
    const spent = performance.now() - began;
    if (spent < 2500) return frames++, requestAnimationFrame(count);
    player.pause();
    resolve((1000 * frames) / spent);
  };
  requestAnimationFrame(count);
})"""


async def wander(node):
    """Every agent moves all the time, and publishes more than a folder can hold."""
    for _ in range(12):
        way = rect(0.02, tau * node.random.random())
        node.set_velocity((way.real, way.imag))
        node.publish("level", node.random.random())
        await node.sleep(1)


def _report(folder: Path, agents: int) -> Path:
    swarm = {"world": "arena", "edges": "open", "agents": agents, "degree": 5, "step": 0.5}
    cut = {"kind": "partition", "at": 1, "until": 9, "fraction": 0.5}
    run = {"max_time": 12}
    swarmwire.run({"protocol": wander, "swarm": swarm, "faults": [cut], "run": run}, out=folder)
    return folder / "report.html"


def main() -> None:
    with TemporaryDirectory() as folder:
        pages = [_report(Path(folder, str(agents)), agents) for agents in SIZES]
        for agents, page in zip(SIZES, pages, strict=True):
            print(f"{agents:,} agents: {page.stat().st_size / 1e6:.1f} MB", flush=True)
        for name in browsers.NAMES:
            with browsers.opened(name) as tab:
                rounds = [[_rate(tab, page) for page in pages] for _ in range(ROUNDS)]
            few, many = map(median, zip(*rounds, strict=True))
            ratio = median(large / small for small, large in rounds)
            print(
                f"{name}: {few:.0f} and {many:.0f} frames a second, ratio {ratio:.2f}", flush=True
            )


def _rate(tab: browsers.Tab, page: Path) -> float:
    tab.visit(page.as_uri())
    return tab.js(_FRAMES_A_SECOND)


if __name__ == "__main__":
    main()
