"""Channels, the radio's sensors, radios that differ by role, and LoRa's rule of energy."""

from dataclasses import replace
from math import exp, factorial, inf, log10

import pytest

from benchmarks.medium_traffic import Layout, grid, play, poisson
from emulator.faults import Crash, Jam
from emulator.medium.model import Draw, LoRa, Medium
from emulator.network import delay
from tests.bench import listener, silent, ticker
from tests.emulator.medium.test_acknowledgements import hello, outcomes, sends
from tests.emulator.medium.test_channel import meter, says, senders_heard

WPAN, LORA = Medium.ieee_802_15_4(), Medium.lora()
both_radios = pytest.mark.parametrize("preset", [WPAN, LORA], ids=["802.15.4", "lora"])


def on(channel, agent):
    async def tuned(node):
        node.radio(True, channel)
        await agent(node)

    return tuned


@both_radios
def test_frames_on_different_channels_do_not_meet(on_air, preset):
    agents = says(0.1), on(15, says(0.1)), listener, on(15, listener), on(3, listener)
    played = on_air([0, 1, 2, 3, 4], *agents, preset=preset, access="aloha", capture=inf)
    assert [senders_heard(played, agent) for agent in (2, 3, 4)] == [[0], [1], []]
    assert played.drops == {"channel": 4, "half_duplex": 2}


@both_radios
def test_tuning_loses_a_frame_and_finds_the_new_channel_as_it_is(on_air, preset):
    async def zaps(node):
        await node.sleep(0.001)
        busy = []
        for switch, channel in [(True, 0), (True, 1), (False, 0), (True, 0)]:
            node.radio(switch, channel)
            busy.append(node.sense("busy"))
        await node.sleep(1)
        node.publish("busy", [*busy, node.sense("busy")])

    played = on_air([0, 10], says(), zaps, preset=preset, access="aloha")
    assert played.published("busy")[1] == [True, False, False, True, False]
    assert played.drops == {"channel": 1}


def test_a_message_keeps_the_channel_on_which_it_was_sent_and_a_restart_tunes_to_0(on_air):
    async def sender(node):
        for channel in (4, 0):
            node.radio(True, channel)
            node.broadcast("M", channel)
        await node.sleep(2)
        node.broadcast("M", "late")

    async def once_on_4(node):
        node.radio(True, None if node.storage else 4)
        node.storage["restarted"] = True
        await listener(node)

    options = {"faults": [Crash(1.0, 1.5, frozenset([1]))]}
    played = on_air([0, 10], sender, once_on_4, options=options)
    assert [event.detail for event in played.select("deliver")] == [4, "late"]


@pytest.mark.parametrize("channel", [16, -1, 1.5, "3"])
def test_a_channel_that_does_not_exist_is_refused(on_air, channel):
    failure = on_air([0, 10], on(channel, silent)).ending.failure
    assert f"there is no channel {channel!r}: they go from 0 to 15" in failure.message


@pytest.mark.parametrize(
    ("jammed", "channels", "is_busy", "outcome", "arrivals"),
    [
        (0, [1, 2], True, "refused", 0),
        (1, [1, 2], False, "unacked", 0),
        (0, [1, 3], False, "acked", 1),
        (0, None, True, "unacked", 4),  # it can still send, and hears no acknowledgement
    ],
)
def test_a_jam_makes_its_channels_busy(on_air, jammed, channels, is_busy, outcome, arrivals):
    async def sender(node):
        await sends()(node)
        node.publish("busy", node.sense("busy"))

    options = {"faults": [Jam(0.5, inf, frozenset([jammed]), channels=channels)]}
    played = on_air([0, 10], on(2, sender), on(2, hello), options=options)
    assert (played.published("busy")[0], outcomes(played)) == (is_busy, [outcome])
    assert len(played.select("deliver", kind="M")) == arrivals
    assert played.emulation.faults.untouched() == ([0] if outcome == "acked" else [])


@pytest.mark.parametrize(
    ("size", "jammed", "at", "expected"),
    [
        (50, 1, 1.05, ["drop jam", "retry", "deliver", "ack"]),
        (50, 0, 1.11, ["deliver", "ack jam", "retry", "deliver", "ack"]),
        (300, 1, 1.2, ["drop jam", "retry", "ack", "deliver", "ack"]),
    ],
    ids=["a frame", "its acknowledgement", "the first of two frames"],
)
def test_a_jam_that_is_shorter_than_a_frame_spoils_it(on_air, size, jammed, at, expected):
    options = {"faults": [Jam(at, at + 0.001, frozenset([jammed]))]}
    played = on_air([0, 10], sends(size=size), hello, preset=LORA, duty_cycle=1.0, options=options)
    events = [each for each in played.events if each.kind == "M" and each.what != "send"]
    told = [f"{each.what} jam" if each.detail == "jam" else each.what for each in events]
    assert sorted(told) == sorted(expected)


def test_a_jam_spares_a_frame_that_its_receiver_is_only_processing(on_air):
    options, network = {"faults": [Jam(1.2, 1.3, frozenset([1]))]}, {"delay": delay.constant(0.5)}
    played = on_air([0, 10], sends(), hello, network=network, options=options)
    assert (outcomes(played), len(played.select("deliver", kind="M"))) == (["acked"], 1)


def test_a_short_jam_also_spoils_the_frames_that_fading_carries_beyond_the_range(on_air):
    jams = [Jam(second + 0.01, second + 0.02, frozenset([1])) for second in range(30)]
    lucky = {"preset": LORA, "duty_cycle": 1.0, "fading": 1.0}
    assert on_air([0, 3700], ticker(30), listener, **lucky).select("deliver")
    played = on_air([0, 3700], ticker(30), listener, options={"faults": jams}, **lucky)
    assert not played.select("deliver")


def test_a_frame_that_a_crash_cuts_short_counts_towards_the_duty_cycle(on_air):
    options = {"faults": [Crash(0.02, 0.03, frozenset([0]))]}
    played = on_air([0, 10], ticker(1), listener, preset=LORA, options=options)
    airtime = LORA.airtimes(11)[0]
    assert played.times("deliver") == [pytest.approx(0.02 / 0.01 + airtime + delay.FLOOR)]


def test_the_trace_has_each_change_of_a_radio(on_air):
    async def agent(node):
        for switch, channel in [(True, 0), (True, 3), (True, None), (False, None), (True, 4)]:
            node.radio(switch, channel)
            await node.sleep(1)

    changes = on_air([0, 10], agent, silent).select("radio")
    assert [(each.time, each.kind, each.detail["channel"]) for each in changes] == [
        (1, "listening", 3),
        (3, "asleep", 3),
        (4, "listening", 4),
    ]


def test_a_role_has_its_own_power_and_battery(on_air):
    async def gauge(node):
        await node.sleep(node.random.random())
        node.broadcast("M")
        await node.sleep(2 - node.now)
        node.publish("left", node.sense("battery"))
        await meter(node)

    usual = replace(WPAN, battery=3.0, draw=Draw(1, 1, 1, 0))
    mains = replace(usual, battery=inf, power=10.0)
    played = on_air([0, 180], gauge, ticker(9), preset=usual, roles=((mains, [1]),))
    assert played.published("left") == {}  # the flat one has nothing published
    assert played.ending.medium["flat"] == [{"agent": 0, "time": pytest.approx(3.0)}]
    played = on_air([0, 180], gauge, preset=usual, roles=((mains, [1]),))
    assert played.published("left") == {0: pytest.approx(1.0), 1: inf}
    assert played.emulation.swarm.neighbours == [[], [0]]
    (message,), unheard = played.published("heard").values()
    assert message.snr == pytest.approx(10 - 46.6777 - 30 * log10(180) + 106.987)
    assert not unheard


@pytest.mark.parametrize(
    ("own", "other", "louder", "survives"),
    [(7, 9, 17.9, True), (7, 9, 18.1, False), (9, 12, 24.9, True), (9, 12, 25.1, False)],
)
def test_other_spreading_factors_disturb_by_the_published_matrix(
    on_air, own, other, louder, survives
):
    """The other frame is the longer, and covers all of this one."""
    theirs = replace(Medium.lora(LoRa(other)), power=13 + louder)
    agents, preset = (says(0.01), listener, says()), Medium.lora(LoRa(own))
    played = on_air([-100, 0, 100], *agents, preset=preset, roles=((theirs, [2]),))
    assert senders_heard(played, 1) == ([0] if survives else [])


def test_a_gateway_hears_all_factors_and_channels_at_once_and_answers_in_kind(on_air):
    slow = Medium.lora(LoRa(10))
    roles = ((replace(LORA, gateway=True), [1]), (slow, [2]))
    agents = says(), listener, on(5, says()), listener
    played = on_air([-100, 0, 5000, 10], *agents, preset=LORA, roles=roles)
    assert [senders_heard(played, agent) for agent in (1, 3)] == [[0, 2], [0]]

    async def reports(node):
        node.radio(True, 5)
        sent = node.send(played.emulation.addresses[1], "M", ack=True)
        node.publish("outcome", await sent.outcome())

    agents = listener, listener, reports, listener
    played = on_air([-100, 0, 5000, 10], *agents, preset=LORA, roles=roles)
    assert played.published("outcome") == {2: "acked"}


def test_a_gateway_sends_on_the_spreading_factor_of_its_receiver(on_air):
    slow = Medium.lora(LoRa(10))
    roles = ((replace(LORA, gateway=True), [0]), (slow, [1]))
    played = on_air([0, 5000], sends(at=50.0), hello, preset=LORA, roles=roles)
    acked_at = 50 + slow.airtimes(50)[0] + slow.modem.ack_airtime
    assert played.published("outcomes")[0] == [("acked", pytest.approx(acked_at))]


@pytest.mark.parametrize(("overlap", "heard"), [(0.24, [0, 2]), (0.26, [])])
def test_equal_frames_survive_an_overlap_of_a_quarter(on_air, overlap, heard):
    later = says((1 - overlap) * LORA.airtimes(50)[0])
    assert senders_heard(on_air([-50, 0, 50], says(), listener, later, preset=LORA), 1) == heard


@pytest.mark.parametrize("frames", [1500, pytest.param(20_000, marks=pytest.mark.slow)])
def test_pure_aloha_by_the_rule_of_energy(frames):
    """At G = 0.5, a frame meets Poisson(1) others, whose uniform overlaps may sum to -6 dB."""
    theory = exp(-1) * sum(10 ** (-0.6 * k) / factorial(k) ** 2 for k in range(9))
    medium, senders = replace(LORA, duty_cycle=1.0), 50
    rate = 0.5 / medium.airtimes(50)[0] / senders
    offer = poisson(Layout(grid(senders, 1, 0.01).places), rate, frames)
    delivered = play(offer, medium).receptions / (senders - 1) / offer.frames
    assert delivered == pytest.approx(theory, abs=0.01 + 2 / frames**0.5)


@pytest.mark.parametrize("capture", [6.0, inf])
def test_fading_lifts_frames_from_below_the_sensitivity(on_air, capture):
    preset = replace(Medium.lora(LoRa(9)), fading=1.0, duty_cycle=1.0, capture=capture)
    metres = preset.metres_at(10 * log10(preset.sensitivity) - 2)
    played = on_air([0, metres], ticker(600), listener, preset=preset)
    assert len(played.select("deliver")) / 600 == pytest.approx(exp(-(10**0.2)), abs=0.05)


def test_a_duty_cycle_is_named_for_its_drops_and_shows_in_the_delay(on_air):
    played = on_air([0, 10], ticker(9), listener, preset=LORA, network={"queue": 3})
    assert set(played.drops) == {"duty_cycle"}
    sent = {event.number: event.time for event in played.select("send")}
    delays = sorted(event.time - sent[event.number] for event in played.select("deliver"))
    median = played.ending.network["delay_p50"]
    assert median == {"configured": None, "measured": pytest.approx(delays[len(delays) // 2])}
