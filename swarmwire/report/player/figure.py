"""A finished run in the player."""

from collections import defaultdict

import numpy as np

from swarmwire.report.frames import Frames, Indices, evenly
from swarmwire.report.kit.markup import Html, json_script, tag
from swarmwire.report.kit.page import asset
from swarmwire.report.kit.text import instant, seconds, shorten
from swarmwire.report.player import news
from swarmwire.report.player.news import Json, Projector
from swarmwire.report.story import Story, clock_of, stages_of
from swarmwire.results.summary import Summary, Violation

_PACKAGE = "swarmwire.report.player"
_SCRIPTS = ("reel", "moment", "stage", "paint", "agents", "timeline", "panel", "pointing", "player")
_POSITION_BYTES = 2_000_000
_MOST_FRAMES = 400
_LOG_CHARACTERS = 400_000


def player_script() -> Html:
    """JavaScript that defines `createPlayer`."""
    return asset(_PACKAGE, *(f"{name}.js" for name in _SCRIPTS))


def player_style() -> Html:
    return asset(_PACKAGE, "player.css")


def player(story: Story) -> Html | None:
    frames, summary = story.frames, story.summary
    if not len(frames.time):
        return None
    scene = news.scene_of(frames, summary.agents, story.names, clock_of(summary))
    return tag(
        "figure",
        tag("div", tag("noscript", "The player needs JavaScript."), id="player"),
        tag("figcaption", tag("b", "The run"), " ", _caption(story)),
        json_script("run", {"scene": scene, "news": _all_news(story)}),
        tag("script", player_script(), asset(_PACKAGE, "start.js"), type="module"),
    )


def _all_news(story: Story) -> Json:
    frames, summary, projector = story.frames, story.summary, Projector()
    return {
        "view": projector.view(frames),
        "frames": projector.frames(frames, _steps(frames)),
        "values": [(track.name, news.changes_of(track.changes)) for track in story.tracks],
        "scales": [(track.name, track.scale.as_json()) for track in story.tracks],
        "colorBy": story.lead and story.lead.name,
        "faults": news.faults_of(story.faults, frames.agents, summary.agents),
        "stages": stages_of(summary, story.metrics),
        "marks": _marks(summary, story.drawn),
        "logs": _logs(story),
        "traffic": news.traffic_of(story.traffic, frames.agents),
    }


def _steps(frames: Frames) -> Indices:
    """As many frames as the page can afford, half of them by time and half by motion."""
    count, width = len(frames.time), frames.dimensions + (frames.headings is not None)
    most = min(_MOST_FRAMES, _POSITION_BYTES // (2 * width * len(frames.agents)))
    if count <= most or not frames.moved:
        return evenly(count, _MOST_FRAMES)
    motion = np.nansum(np.abs(np.diff(frames.positions, axis=0)), axis=(1, 2))
    spent = np.cumsum([0, *(1 / len(motion) + motion / motion.sum())])
    return np.unique(np.searchsorted(spent, np.linspace(0, spent[-1], most)).clip(max=count - 1))


def _marks(summary: Summary, drawn: dict[int, int]) -> list[Json]:
    if failure := summary.failure:
        what = f"{failure.invariant} broke" if isinstance(failure, Violation) else "It failed"
        words = f"{shorten(what, 80)} at {instant(failure.time)}"
        agent = None if failure.agent is None else drawn.get(failure.agent)
        return [{"time": failure.time, "tone": "bad", "words": words, "agent": agent}]
    if settled := summary.settled:
        what = "Settled" if summary.judged_by else "Goal reached"
        words = f"{what} at {seconds(settled.time, 4)}"
        return [{"time": settled.time, "tone": "good", "words": words, "agent": None}]
    return []


def _logs(story: Story) -> list[tuple[float, int, str]]:
    """An equal share of the page for each agent, which goes to its last lines."""
    share = _LOG_CHARACTERS // max(1, len({agent for _, agent, _ in story.logs}))
    spent: defaultdict[int, int] = defaultdict(int)
    kept = []
    for time, agent, text in reversed(story.logs):
        if agent in story.drawn and spent[agent] < share:
            kept.append((time, story.drawn[agent], line := shorten(text, min(300, share))))
            spent[agent] += 30 + len(line.encode(errors="replace")) + 5 * line.count("<")
    return kept[::-1]


def _caption(story: Story) -> str:
    frames, size = story.frames, story.summary.agents
    names = {name for _, _, name, _ in story.published}
    sentences = [
        "The agents have no positions, so they are laid out by their links."
        if frames.floor.placeless
        else "The agents at their true positions"
        + (", under their smoothed density." if "x" in frames.target else "."),
        "Bodies are to scale." * bool(frames.floor.radius),
        f"{len(frames.agents):,} of the {size:,} agents are drawn." * (len(frames.agents) < size),
        "Choose an agent for its values, log and traffic.",
        "Playback slows where most happens, and the arrow keys step.",
        "The busiest published values were thinned." * story.thinned,
        "Some published names are too bulky for this page." * (len(names) > len(story.tracks)),
        "The folder holds no links: it is an older one, or there were too many."
        * (frames.links is None),
    ]
    return " ".join(filter(None, sentences))
