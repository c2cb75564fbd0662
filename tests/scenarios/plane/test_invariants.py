"""Each invariant of the plane can fail."""

from protocols.plane.boundary import GAMMA, POSITION
from protocols.plane.chart import CircleChart
from protocols.plane.interior import ITERATE
from protocols.plane.leader import BEAT
from scenarios.plane.invariants import GammaIncreases, MaximumPrinciple, NewsRises


def objections(invariant, *published):
    return [invariant.check(None, *each) is not None for each in published]


def test_gamma_may_wrap_once_but_not_fall():
    gammas = [(7, 0.8), (5, 0.1), (9, 0.3), (3, 0.2)]
    published = [(agent, GAMMA, (1, gamma)) for agent, gamma in gammas]
    assert objections(GammaIncreases([7, 5, 9, 3]), *published) == [False, False, False, True]
    assert not any(objections(GammaIncreases([7, 5, 3, 9]), *published))


def test_an_iterate_must_lie_in_the_hull_and_not_only_in_the_disk():
    corners = [(k, GAMMA, (1, k / 4)) for k in range(4)] + [(k, POSITION, (0, 0)) for k in range(4)]
    iterates = [(4, ITERATE, psi) for psi in ((1.4, 0.5), (1.6, 0.6))]
    assert objections(MaximumPrinciple(CircleChart(None, 1)), *corners, *iterates)[8:] == [
        False,
        True,
    ]


def test_news_must_rise():
    beats = [(0, BEAT, 5), (1, BEAT, 3), (0, BEAT, 5)]
    assert objections(NewsRises(), *beats) == [False, False, True]
