"""The page: the report's player, between the controls and the list of faults."""

from string import Template

from scenarios.settings.scenario import Scenario
from swarmwire.report.kit.markup import join
from swarmwire.report.kit.page import asset
from swarmwire.report.player.figure import player_script, player_style

_PACKAGE = "swarmwire.watch"


def watch_page(scenario: Scenario) -> str:
    protocol = scenario["protocol"].removeprefix("inputs/")
    styles = asset("swarmwire.report.kit", "page.css"), player_style(), asset(_PACKAGE, "watch.css")
    return Template(asset(_PACKAGE, "watch.html")).substitute(
        name=join(scenario.name),
        about=join(f"protocol {protocol} · seed {scenario['seed']}"),
        style=join(styles),
        script=join(player_script(), asset(_PACKAGE, "watch.js")),
    )
