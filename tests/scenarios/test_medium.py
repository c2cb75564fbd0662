from math import inf

import pytest

import swarmwire
from emulator.medium.model import LoRa, Medium
from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.settings.network import network_of
from scenarios.show import full_toml
from swarmwire.report.story import Story
from swarmwire.results.store import open_run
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


@pytest.mark.parametrize(
    ("radio", "power", "watts"),
    [
        ("802.15.4", -40, 3 * 8.5e-3),
        ("802.15.4", -10, 3 * 11.2e-3),
        ("802.15.4", 10, 3 * 17.4e-3 + 4 * 9e-3),
        ("lora", 14, 3.3 * 43.5e-3),
        ("lora", 20, 3.3 * 120e-3),
    ],
)
def test_the_power_decides_the_draw_unless_that_is_given(scenario, radio, power, watts):
    assert medium(scenario, radio=radio, power=power).draw.sending == pytest.approx(watts)
    assert medium(scenario, radio=radio, power=power, draw={"sending": 1}).draw.sending == 1
    role = {"agents": [0], "medium": {"power": power}}
    loaded = load_scenario(scenario, {"network.medium.radio": radio, "roles": [role]})
    [(theirs, _)] = network_of(loaded).medium.roles
    assert theirs.draw.sending == pytest.approx(watts)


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


async def idle(node):
    await node.sleep(5)


def arena(*roles, medium=None, **more):
    swarm = {"world": "arena", "agents": 4, "size": [100, 100], **more.pop("swarm", {})}
    network = {"medium": {"radio": "lora", "battery": 5.0} if medium is None else medium}
    return {"protocol": idle, "swarm": swarm, "network": network, "roles": [*roles], **more}


def test_a_role_changes_some_keys_of_the_radio_and_keeps_the_rest():
    own = {"Battery": "unlimited", "power": 5, "spreading_factor": 9, "draw": {"sending": 1.0}}
    setting = {"radio": "lora", "battery": 5.0, "draw": {"asleep": 2.0}, "retries": 7}
    scenario = load_scenario(arena({"fraction": 0.5, "medium": own}, medium=setting))
    ((theirs, agents),) = network_of(scenario).medium.roles
    assert (len(agents), theirs.battery, theirs.power, theirs.retries) == (2, inf, 5, 7)
    assert (theirs.least_snr, theirs.draw.sending, theirs.draw.asleep) == (-12.5, 1.0, 2.0)


JAM = {"kind": "jam", "fraction": 1, "channels": [3, 16]}


@pytest.mark.parametrize(
    ("scenario", "key", "words"),
    [
        (arena({"agents": [0], "medium": {"power": 1}}, medium="none"), "0.medium", "no medium"),
        (arena({"agents": [0], "medium": {"noise": -90}}), "0.medium: noise", "power"),
        (arena({"agents": [0], "medium": {"gateway": True}}, medium={}), "medium.gateway", "lora"),
        (arena({"agents": [9], "medium": {"power": 1}}), "0.agents", "no agent 9"),
        (arena({"agents": [0], "mobility": "still"}), "0.mobility", "none"),
        (arena({"agents": [0], "mobility": {"file": "a.csv"}}), "0.mobility", "swarm.mobility"),
        (
            arena({"agents": [0], "mobility": {"waypoint": {"speed": [0, 1]}}}),
            "0.mobility",
            "least",
        ),
        (arena(medium={}, faults=[JAM]), "faults.0.channels", "0 to 15"),
        (arena(medium="none", faults=[JAM]), "faults.0.channels", "no medium"),
    ],
)
def test_a_wrong_key_of_a_role_or_a_jam_is_named(scenario, key, words):
    with pytest.raises(InputError) as caught:
        swarmwire.run(scenario)
    assert key in str(caught.value) and words in str(caught.value)


WANDER = {"waypoint": {"speed": [1, 2]}}


@pytest.mark.parametrize(
    ("usual", "own", "moved"),
    [(WANDER, "none", [False, True, True, True]), ("none", WANDER, [True, False, False, False])],
)
def test_a_role_has_its_own_mobility(usual, own, moved):
    start = [[10, 10], [20, 20], [30, 30], [40, 40]]
    swarm = {"mobility": usual, "start": start}
    result = swarmwire.run(arena({"agents": [0], "mobility": own}, swarm=swarm))
    assert (result.positions != start).any(axis=1).tolist() == moved


def counted_once(swarm):
    return "an order was counted twice" if swarm.values[0].get("count", 0) > 3 else None


@swarmwire.protocol(always=[counted_once])
async def orders(node, is_server=False):
    if is_server:
        node.broadcast("HERE")
        for count in range(1, 20):
            if await node.receive(2):
                node.publish("count", count)
            else:
                return
    elif server := await node.receive(1):
        for number in range(3):
            await node.send(server.sender, "ORDER", number, ack=True).outcome()


async def moves_over(node, is_server=False):
    if is_server:
        node.broadcast("HERE")
        await node.sleep(1)
        node.radio(True, 7)
    else:
        server = await node.receive()
        for _ in range(2):
            await node.send(server.sender, "ORDER", ack=True).outcome()
            await node.sleep(1.5)


def test_a_folder_keeps_channels_and_acknowledgements_for_the_player(tmp_path):
    server = {"agents": [0], "params": {"is_server": True}}
    swarm = {"agents": 2, "size": [10, 10], "wake_within": 0}
    result = swarmwire.run(arena(server, medium={}, swarm=swarm, protocol=moves_over), out=tmp_path)
    for story in (Story.of_result(result), Story.of_folder(open_run(tmp_path))):
        channel, ack = story.radio_tracks
        assert (channel.at(0.9), channel.at(1)) == ({0: 0, 1: 0}, {0: 7, 1: 0})
        assert (ack.at(1), ack.at(2)) == ({1: "acked"}, {1: "unacked"})
        assert [[*story.traffic[name]] for name in ("acked", "retries")] == [[0, 1], [0, 3]]
        assert not story.tracks
    assert "radio: channel" in (tmp_path / "report.html").read_text()


def test_a_hunt_finds_that_a_lost_acknowledgement_brings_a_message_twice():
    server = {"agents": [0], "params": {"is_server": True}}
    swarm = {"agents": 2, "size": [10, 10], "wake_within": 0}
    scenario = arena(server, medium={}, swarm=swarm, protocol=orders)
    assert swarmwire.run(scenario).ok
    found = swarmwire.hunt(scenario, examples=60, faults=["loss"], agents=2)
    assert "counted twice" in found.verdict
    assert swarmwire.run(scenario, found.overrides).summary["medium"]["duplicates"]


@pytest.mark.parametrize(
    ("unit", "given", "scale"), [("", {}, 1), (" (km)", {}, 1000), (" [cm]", {"scale": 2}, 2)]
)
def test_a_start_files_unit_is_the_default_scale(scenario, unit, given, scale):
    (start := scenario.with_name("start.csv")).write_text(f"x{unit},y{unit}\n0.1,0\n0.6,0\n")
    overrides = {"swarm.start": str(start), "network.medium": given}
    assert network_of(load_scenario(scenario, overrides)).medium.scale == scale
