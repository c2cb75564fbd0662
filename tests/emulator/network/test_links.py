from collections import Counter

import numpy as np
import pytest

from emulator.network import delay
from emulator.network.channel import Network
from emulator.network.links import LinkQuality, Steps
from emulator.network.loss import IndependentLoss
from tests.bench import listener, play, ticker

ONE_SECOND = delay.constant(1.0)


def heard(run, agent):
    return run.published("heard")[agent]


def test_each_link_and_direction_loses_its_own_share_on_top_of_the_networks():
    links = LinkQuality(loss={(0, 1): 0.5, (1, 0): 1.0, (0, 2): 1.0})
    network = Network(loss=IndependentLoss(0.2), links=links)
    run, quick = (
        play(ticker(2000), *[listener] * 3, network=network, record=r) for r in (True, False)
    )
    assert [len(heard(run, agent)) / 2000 for agent in (1, 2, 3)] == pytest.approx(
        [0.4, 0, 0.8], abs=0.03
    )
    assert (quick.ending.digest, quick.ending.messages) == (run.ending.digest, run.ending.messages)
    assert run.ending.by_agent["received"] == [0, *(len(heard(run, each)) for each in (1, 2, 3))]


def test_a_links_loss_changes_over_time_and_starts_at_its_first_value():
    links = LinkQuality(loss={(0, 1): Steps([3.0, 5.0, 7.0], [1.0, 0.0, 1.0])})
    run = play(ticker(10), listener, network=Network(ONE_SECOND, links=links))
    assert [body for _, body in heard(run, 1)] == [5, 6]


def test_loss_follows_distance():
    links = LinkQuality(loss_by_distance=lambda d: np.square(d / 3))
    run = play(ticker(1500), *[listener] * 4, network=Network(links=links), record=False)
    shares = [len(heard(run, agent)) / 1500 for agent in (1, 2, 3, 4)]
    assert shares == pytest.approx([8 / 9, 5 / 9, 0, 0], abs=0.04)


def test_a_links_delay_adds_to_the_networks():
    network = Network(ONE_SECOND, links=LinkQuality(delay={(0, 2): 0.5}))
    run = play(ticker(1), listener, listener, network=network)
    assert (heard(run, 1), heard(run, 2)) == ([(1.0, 0)], [(1.5, 0)])


@pytest.mark.parametrize("fifo", [True, False])
def test_nothing_overtakes_on_a_fifo_link(fifo):
    network = Network(duplicate=0.3, reorder=0.3, reorder_delay=1.0, fifo=fifo)
    run = play(ticker(200, period=0.001), listener, network=network)
    bodies = [body for _, body in heard(run, 1)]
    assert (bodies == sorted(bodies)) is fifo
    assert set(Counter(bodies).values()) == {1, 2}
