"""A finished run in the player."""

from collections import defaultdict

from swarmwire.report.kit.markup import Html, json_script, tag
from swarmwire.report.kit.page import asset
from swarmwire.report.kit.text import shorten
from swarmwire.report.player import news
from swarmwire.report.player.news import Json, Projector
from swarmwire.report.story import Story, clock_of

_PACKAGE = "swarmwire.report.player"
_SCRIPTS = "reel links moment stage paint backdrop agents timeline panel pointing player"
_LOG_CHARACTERS = 400_000


def player_script() -> Html:
    """JavaScript that defines `createPlayer`."""
    return asset(_PACKAGE, *(f"{name}.js" for name in _SCRIPTS.split()))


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
    frames, summary = story.frames, story.summary
    return {
        **Projector().news(frames),
        **news.values_of(story.tracks + story.radio_tracks),
        "colorBy": story.lead and story.lead.name,
        "faults": news.faults_of(story.faults, frames.agents, summary.agents),
        "stages": story.stages,
        "marks": news.marks_of(summary, frames.agents),
        "events": news.events_of(summary.events),
        "logs": _logs(story),
        "traffic": [{"time": 0, "byAgent": news.traffic_of(story.traffic, frames.agents)}],
    }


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
        "They are seen from above and, below that, from the side." * (frames.dimensions == 3),
        "Fields are cut half way up." * (frames.dimensions == 3 and bool(frames.pictures)),
        "Bodies are to scale." * bool(frames.floor.radius),
        "Lengths are in metres." * bool(story.summary.projection),
        f"{len(frames.agents):,} of the {size:,} agents are drawn." * (len(frames.agents) < size),
        "Choose an agent for its values, log and traffic.",
        "Playback slows where most happens, and the arrow keys step.",
        "The busiest published values were thinned." * story.thinned,
        "“Colour by” also has the radios, as far as they were recorded." * bool(story.radio_tracks),
        "Some published names are too bulky for this page." * (len(names) > len(story.tracks)),
        "The folder holds no links: it is an older one, or there were too many."
        * (not frames.has_links),
    ]
    return " ".join(filter(None, sentences))
