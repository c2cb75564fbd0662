"""The `[network]` keys, and the radio that they describe."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from emulator.network import delay as delays
from emulator.network.channel import Network
from emulator.network.delay import FLOOR, Delay
from emulator.network.loss import BurstLoss, IndependentLoss, Loss, TraceLoss
from scenarios.inputs.datasets import read_loss_trace
from scenarios.inputs.errors import InputError
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import (
    AddFile,
    Derived,
    Key,
    Parser,
    file_name,
    interval,
    names_a_file,
    number,
    one_of,
    or_word,
    table,
    whole,
)

_LONGEST_DELAY = 1e6
_seconds = number(0, _LONGEST_DELAY)
_positive_seconds = number(0, _LONGEST_DELAY, above=True)
_share = number(0, 1)
_read_trace = lru_cache(maxsize=4)(read_loss_trace)


def _above_min(typical: str, **others: Parser) -> Parser:
    as_table = table({typical: _positive_seconds, **others, "min": _seconds}, optional=["min"])

    def parse(value: Any, add_file: AddFile) -> Any:
        plain = not others and not isinstance(value, Mapping)
        model = as_table({typical: value} if plain else value, add_file)
        if model.get("min", 0) >= model[typical]:
            raise InputError(f"min is not below the {typical}", f"Lower min, or raise {typical}.")
        return model

    return parse


def _burst(value: Any, add_file: AddFile) -> Any:
    burst = table({"rate": number(0, 1, below=True), "length": number(1, 1e6)})(value, add_file)
    shortest = burst["rate"] / (1 - burst["rate"])
    if burst["length"] < shortest * (1 - 1e-12):
        raise InputError(
            f"bursts of length {burst['length']:g} cannot lose a share of {burst['rate']:g}",
            f"Make length at least {shortest:.4g}, or lower the rate.",
        )
    return burst


def _loss(value: Any, add_file: AddFile) -> Any:
    """A bare file name is taken for a trace."""
    model = {"trace": value} if names_a_file(value) else value
    return one_of({"burst": _burst, "trace": file_name}, plain=_share)(model, add_file)


def _delay_of(setting: Any) -> Delay:
    if not isinstance(setting, dict):
        return delays.constant(setting)
    ((form, model),) = setting.items()
    if form == "constant":
        return delays.constant(model)
    if form == "uniform":
        return delays.uniform(*model)
    if form == "exponential":
        return delays.exponential(model["mean"], model.get("min", 0.0))
    if form == "lognormal":
        return delays.lognormal(model["median"], model["sigma"], model.get("min", 0.0))
    return delays.pareto(model["min"], model["shape"])


def _loss_of(scenario: Scenario) -> Loss:
    setting = scenario["network.loss"]
    if not isinstance(setting, dict):
        return IndependentLoss(setting)
    if "burst" in setting:
        return BurstLoss(setting["burst"]["rate"], setting["burst"]["length"])
    return TraceLoss(_read_trace(scenario.files[setting["trace"]]))


KEYS = (
    Key(
        "network.delay",
        one_of(
            {
                "constant": _seconds,
                "uniform": interval(0, may_be_empty=True),
                "exponential": _above_min("mean"),
                "lognormal": _above_min("median", sigma=number(0, 5)),
                "pareto": table({"min": _positive_seconds, "shape": number(0.5, 100)}),
            },
            plain=_seconds,
        ),
        {"uniform": [0.01, 0.05]},
        "Seconds, drawn for each copy: a number, `{ uniform = [low, high] }`, "
        "`{ exponential = { mean, min } }`, `{ lognormal = { median, sigma, min } }` or "
        "`{ pareto = { min, shape } }`. The first two `min` are optional. "
        f"No delay is below {FLOOR:g}.",
    ),
    Key(
        "network.loss",
        _loss,
        0.0,
        "The share of copies lost independently, or `{ burst = { rate, length } }` (mean loss and "
        'mean run of losses), or `{ trace = "link.csv" }` with columns seq and received.',
    ),
    Key("network.duplicate", _share, 0.0, "The share of copies that arrive twice."),
    Key(
        "network.corrupt",
        _share,
        0.0,
        "The share of copies with one bit flipped. The checksum drops them.",
    ),
    Key("network.reorder", _share, 0.0, "The share of copies held back, for others to overtake."),
    Key(
        "network.reorder_delay",
        _positive_seconds,
        Derived(
            "10 median delays",
            lambda scenario: float(
                f"{10 * _delay_of(scenario['network.delay']).quantile(0.5):.3g}"
            ),
        ),
        "The longest that a reordered copy is held back, in seconds.",
        lambda scenario: None if scenario["network.reorder"] else "network.reorder is 0",
    ),
    Key(
        "network.bandwidth",
        or_word("unlimited", number(1)),
        "unlimited",
        "Bytes per second that each agent can send. A broadcast is sent once.",
    ),
    Key(
        "network.queue",
        whole(1, 100_000),
        16,
        "Frames that an agent can have waiting for bandwidth. Any more are dropped.",
        lambda scenario: (
            "network.bandwidth is unlimited"
            if scenario["network.bandwidth"] == "unlimited"
            else None
        ),
    ),
)


def network_of(scenario: Scenario) -> Network:
    bandwidth = scenario["network.bandwidth"]
    return Network(
        delay=_delay_of(scenario["network.delay"]),
        loss=_loss_of(scenario),
        duplicate=scenario["network.duplicate"],
        corrupt=scenario["network.corrupt"],
        reorder=scenario["network.reorder"],
        reorder_delay=scenario["network.reorder_delay"],
        bandwidth=None if bandwidth == "unlimited" else bandwidth,
        queue=scenario["network.queue"],
    )


def slow_delay(network: Network) -> float:
    """A one-way delay that few small messages exceed, for sizing timeouts and budgets."""
    airtime = 100 / network.bandwidth if network.bandwidth else 0.0
    return network.delay.quantile(0.9) + network.reorder * network.reorder_delay + airtime


def expected_tries(network: Network) -> float:
    """Transmissions until one is acknowledged. On a dead radio no budget helps, so that gives 1."""
    through = (1 - network.loss.rate) * (1 - network.corrupt)
    return 1 / max(through, 0.02) ** 2 if through else 1.0
