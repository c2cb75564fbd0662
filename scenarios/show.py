"""A scenario as TOML text."""

from collections.abc import Mapping
from textwrap import wrap
from typing import Any

from scenarios.inputs.toml import format_value
from scenarios.registry import spec_of
from scenarios.settings.common import keys_for
from scenarios.settings.scenario import HeldName, Scenario
from scenarios.settings.schema import Derived

_SECTIONS = ("", "swarm", "target", "control", "params", "sensor", "network", "run", "faults")


def full_toml(scenario: Scenario) -> str:
    """Every key with its default filled in, as a run folder stores it."""
    return _toml({name: [_line(name, value)] for name, value in scenario.values.items()}, scenario)


def given_toml(scenario: Scenario) -> str:
    """Only the keys that were set."""
    return _toml({name: [_line(name, value)] for name, value in scenario.given.items()}, scenario)


def commented_toml(scenario: Scenario) -> str:
    """Every key with its help. Derived defaults are commented out, so that they stay derived."""
    lines = {}
    for name, key in keys_for(spec_of(scenario)).items():
        comment, line = key.help.replace("`", ""), _line(name, _on_disk(scenario[name], scenario))
        if name not in scenario.given and isinstance(key.default, Derived):
            comment, line = f"{comment} Default: {key.default.text}.", f"# {line}"
        lines[name] = [*(f"# {part}" for part in wrap(comment, 96)), line]
    if not scenario["faults"]:
        lines["faults"][-1:] = ["# [[faults]]", '# kind = "crash"', "# at = 20.0"]
        lines["faults"] += ["# fraction = 0.05", ""]
    return _toml(lines, scenario)


def _on_disk(value: Any, scenario: Scenario) -> Any:
    """The value with the paths that its files were read from, not those in a run folder."""
    if isinstance(value, dict):
        return {name: _on_disk(entry, scenario) for name, entry in value.items()}
    if not isinstance(value, HeldName):
        return value
    held = value if value in scenario.files else value.rpartition(":")[0]
    return scenario.files[held].name + value.removeprefix(held)


def _line(name: str, value: Any) -> str:
    return f"{name.rpartition('.')[2]} = {format_value(value)}"


def _toml(lines: Mapping[str, list[str]], scenario: Scenario) -> str:
    sections: dict[str, list[str]] = {section: [] for section in _SECTIONS}
    for name, text in lines.items():
        if name != "faults":
            sections.setdefault(name.rpartition(".")[0], []).extend(text)
    blocks = [
        "\n".join(([f"[{section}]"] if section else []) + text)
        for section, text in sections.items()
        if text
    ]
    faults = [
        "\n".join(["[[faults]]", *(_line(*pair) for pair in fault.items())])
        for fault in scenario["faults"]
    ]
    comment = lines.get("faults", [])[:-1]
    if comment or faults:
        blocks.append("\n".join([*comment, *faults[:1]]))
    return "\n\n".join(blocks + faults[1:]) + "\n"
