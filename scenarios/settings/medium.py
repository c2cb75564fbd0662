"""The `[network.medium]` table, and the medium that it describes."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

from emulator.medium.model import Draw, LoRa, Medium, OQpsk
from scenarios.inputs.errors import InputError
from scenarios.inputs.places import metres_in_a_unit
from scenarios.settings.layout import deciding_file
from scenarios.settings.roles import set_by_roles
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import (
    AddFile,
    Key,
    Parser,
    choice,
    flag,
    number,
    one_of,
    or_word,
    quoted,
    table,
    whole,
)

NONE = "none"
_BUILT_INS = ("line", "plane")
_MODEM_KEYS = {
    "802.15.4": ("bitrate",),
    "lora": ("spreading_factor", "bandwidth", "coding_rate", "preamble"),
}
_dbm, _seconds = number(-200, 60), number(0, 1e3)


def _some_of(**parsers: Parser) -> Parser:
    return table(parsers, optional=parsers)


def _capture(value: Any, add_file: AddFile) -> Any:
    try:
        return value if isinstance(value, bool) else number(-30, 60)(value, add_file)
    except InputError as error:
        raise InputError(error.problem, f"{error.fix} Or write true or false.") from None


def _fading(value: Any, add_file: AddFile) -> Any:
    return one_of({"nakagami": number(0.5, 100)}, choice(NONE, "rayleigh"))(value, add_file)


_OWN: dict[str, Parser] = {
    "access": choice("csma", "aloha"),
    "power": _dbm,
    "battery": or_word("unlimited", number(0, 1e12, above=True)),
    "draw": _some_of(**dict.fromkeys(Draw._fields, number(0, 1e3))),
    "duty_cycle": number(1e-6, 1),
    "retries": whole(0, 100),
    "spreading_factor": whole(7, 12),
}
of_a_role = _some_of(**_OWN, gateway=flag)
_table = _some_of(
    **_OWN,
    radio=choice(*_MODEM_KEYS),
    channels=whole(1, 256),
    path_loss=_some_of(exponent=number(1, 8), at_1m=number(0, 200)),
    shadowing=number(0, 20),
    fading=_fading,
    capture=_capture,
    scale=number(1e-9, 1e9),
    noise=_dbm,
    least_snr=number(-40, 40),
    payload=whole(1, 8192),
    overhead=whole(0, 1000),
    turnaround=_seconds,
    spacing=_seconds,
    csma=_some_of(
        slot=_seconds,
        listen=_seconds,
        min_exponent=whole(0, 16),
        max_exponent=whole(0, 16),
        backoffs=whole(0, 100),
        threshold=_dbm,
    ),
    bitrate=number(1, 1e10),
    bandwidth=number(7800, 500_000),
    coding_rate=whole(5, 8),
    preamble=whole(6, 65535),
)


def _parse(value: Any, add_file: AddFile) -> Any:
    if not isinstance(value, Mapping):
        if str(value).strip().lower() == NONE:
            return NONE
        fix = 'Set network.medium.radio to "802.15.4" or "lora", or write "none".'
        raise InputError(f"{quoted(value)} is not a table", fix)
    given = {"radio": "802.15.4"} | _table(value, add_file)
    for radio, names in _MODEM_KEYS.items():
        for name in names:
            if name in given and radio != given["radio"]:
                problem = f'it is a key of "{radio}", and the radio is "{given["radio"]}"'
                raise InputError(problem, f'Remove it, or set radio = "{radio}".', key=name)
    csma = _build(given, 1.0).csma
    if csma.min_exponent > csma.max_exponent:
        problem = f"min_exponent is above max_exponent, which is {csma.max_exponent}"
        raise InputError(problem, "Lower the one, or raise the other.", key="csma")
    return given


KEY = Key(
    "network.medium",
    _parse,
    NONE,
    'One physical channel that all share, such as `{ radio = "802.15.4" }` or `"lora"`, with '
    "collisions, fading and batteries. docs/reference/medium.md has its keys.",
)


def is_shared(scenario: Scenario) -> bool:
    return bool(scenario[KEY.name] != NONE)


def medium_of(scenario: Scenario) -> Medium | None:
    setting, roles = scenario[KEY.name], []
    for place, own, agents in set_by_roles(scenario, "medium"):
        _need_a_medium(scenario, f"roles.{place}.medium")
        if setting["radio"] != "lora" and (wrong := own.keys() & {"spreading_factor", "gateway"}):
            problem = f'it is a key of "lora", and the radio is "{setting["radio"]}"'
            raise scenario.error(f"roles.{place}.medium.{min(wrong)}", problem, "Remove it.")
        draw = setting.get("draw", {}) | own.get("draw", {})
        roles.append((_build(setting | own | {"draw": draw}, 1.0), agents))
    if setting == NONE:
        return None
    metres = metres_in_a_unit(file) if (file := deciding_file(scenario)) else 1.0
    medium = _build(setting, None if scenario["protocol"] in _BUILT_INS else metres)
    return replace(medium, roles=tuple(roles))


def check_channel(scenario: Scenario, channel: int, key: str) -> None:
    _need_a_medium(scenario, key)
    if channel >= (count := _build(scenario[KEY.name], 1.0).channels):
        fix = f"Channels are numbered from 0 to {count - 1}."
        raise scenario.error(key, f"there is no channel {channel}", fix)


def _need_a_medium(scenario: Scenario, key: str) -> None:
    if not is_shared(scenario):
        fix = 'Set network.medium.radio to "802.15.4" or "lora".'
        raise scenario.error(key, "the scenario has no medium", fix)


def _build(setting: Mapping[str, Any], usual_scale: float | None) -> Medium:
    given = {"scale": usual_scale, **setting}
    modem = {name: given.pop(name) for name in _MODEM_KEYS[given["radio"]] if name in given}
    lora = given["radio"] == "lora"
    preset = Medium.lora(LoRa(**modem)) if lora else Medium.ieee_802_15_4(OQpsk(**modem))
    if isinstance(capture := given.get("capture", True), bool):
        given["capture"] = preset.capture if capture else inf
    fading = given.get("fading", NONE)
    given["fading"] = (
        fading["nakagami"] if isinstance(fading, dict) else {"rayleigh": 1.0}.get(fading)
    )
    if given.get("battery") == "unlimited":
        del given["battery"]
    given["path_loss"] = replace(preset.path_loss, **given.get("path_loss", {}))
    given["csma"] = replace(preset.csma, **given.get("csma", {}))
    draw = preset.draw_at(given.get("power", preset.power))
    given["draw"] = draw._replace(**given.get("draw", {}))
    return replace(preset, **given)
