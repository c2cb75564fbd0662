from math import inf

import pytest

import swarmwire
from emulator.medium.model import LoRa, Medium
from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.settings.network import network_of
from scenarios.show import full_toml
from swarmwire.runs.live.limits import check_limits

BEACON = """
async def agent(node):
    for _ in range(3):
        node.broadcast("HELLO")
        await node.sleep(1)
        assert all(message.rssi < -40 for message in node.drain())
    node.radio(False)
"""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "beacon.py").write_text(BEACON)
    file = tmp_path / "beacon.toml"
    file.write_text('protocol = "beacon.py:agent"\n[swarm]\nworld = "graph"\n[network.medium]\n')
    return file


def medium(scenario, **keys):
    overrides = {f"network.medium.{name}": value for name, value in keys.items()}
    return network_of(load_scenario(scenario, overrides)).medium


def test_an_empty_table_is_802_15_4_with_the_least_delay(scenario):
    network = network_of(load_scenario(scenario))
    assert network.medium == Medium.ieee_802_15_4()
    assert network.delay.quantile(0.99) == 1e-4
    assert network_of(load_scenario(scenario, {"network.medium": "None"})).medium is None


def test_keys_override_a_preset_and_keep_the_rest(scenario):
    got = medium(
        scenario,
        radio="LoRa",
        spreading_factor=12,
        path_loss={"exponent": 2},
        capture=False,
        fading="rayleigh",
        draw={"asleep": 1},
    )
    assert (got.modem, got.least_snr, got.capture, got.fading) == (LoRa(12), -20, inf, 1)
    assert (got.path_loss.exponent, got.path_loss.at_1m) == (2, 31.2)
    assert got.draw == (*Medium.lora().draw[:3], 1)
    assert medium(scenario, capture=1).capture == 1
    assert medium(scenario, capture=True, battery="unlimited") == Medium.ieee_802_15_4()


def test_a_stored_scenario_gives_the_same_medium(tmp_path):
    loaded = load_scenario("line", {"network.medium": {"radio": "lora", "fading": {"nakagami": 2}}})
    (tmp_path / "stored.toml").write_text(full_toml(loaded))
    assert network_of(load_scenario(tmp_path / "stored.toml")).medium == network_of(loaded).medium


@pytest.mark.parametrize(
    ("setting", "key", "words"),
    [
        ("lora", "network.medium", "Set network.medium.radio"),
        ({"radio": "wifi"}, "network.medium.radio", "not an option"),
        ({"spreading_factor": 9}, "network.medium.spreading_factor", 'set radio = "lora"'),
        ({"radio": "lora", "bandwidth": 125}, "network.medium.bandwidth", "at least 7800"),
        ({"capture": "no"}, "network.medium.capture", "true or false"),
        ({"csma": {"min_exponent": 6}}, "network.medium.csma", "above max_exponent"),
        ({"batery": 1}, "network.medium", "battery"),
        ({"battery": 0}, "network.medium.battery", "above 0"),
    ],
)
def test_mistakes_are_named(scenario, setting, key, words):
    with pytest.raises(InputError) as caught:
        load_scenario(scenario, {"network.medium": setting})
    assert caught.value.key == key
    assert words in str(caught.value)


def test_given_links_and_live_runs_are_refused_by_name(scenario, tmp_path):
    (tmp_path / "links.csv").write_text("source,target\n0,1\n1,2\n")
    with pytest.raises(InputError, match=r"network\.medium.*swarm\.links"):
        load_scenario(scenario, {"swarm.links": str(tmp_path / "links.csv")})
    with pytest.raises(InputError, match=r"network\.medium.*live run"):
        check_limits(load_scenario(scenario), 1)


def test_a_run_tells_of_its_medium_everywhere(scenario, tmp_path):
    overrides = {"network.medium.battery": 0.17, "run.max_time": 10, "run.samples": 20}
    result = swarmwire.run(scenario, overrides, out=tmp_path / "run")
    told, messages = result.summary["medium"], result.summary["messages"]
    assert told["frames"] + told["refused"] == messages["transmissions"] == 30
    assert told["airtime"] == pytest.approx((messages["transmitted_bytes"] + 30 * 17) * 32e-6)
    assert result.history["medium_airtime"][-1] == told["airtime"]
    assert sum(result.table("messages")["energy"]) == pytest.approx(told["energy"])
    assert len(told["flat"]) == 10 - result.summary["survivors"] > 0
    report = (tmp_path / "run" / "report.html").read_text()
    for words in ("Airtime over time", "Energy for each agent", "died of a flat battery"):
        assert words in report


@pytest.mark.slow
@pytest.mark.parametrize("name", ["line", "plane"])
def test_the_built_ins_converge(name):
    result = swarmwire.run(name, {"network.medium.radio": "802.15.4", "swarm.agents": 60})
    assert result.outcome == "converged", result.verdict
    assert result.summary["messages"]["dropped_by_cause"]["collision"]
