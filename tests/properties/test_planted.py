"""A hunt finds each planted bug, shrinks it, and saves a case that fails only with the bug."""

import pytest

import swarmwire
from scenarios.hunt.conditions import Space
from scenarios.hunt.folder import HuntFolder
from scenarios.hunt.search import Hunt
from scenarios.settings.load import load_scenario
from tests.properties.planted import BUGS

SLOW = {"stale_sweep_accepted"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in BUGS]
)
def test_a_hunt_finds_and_shrinks(name, monkeypatch, tmp_path):
    bug, folder = BUGS[name], HuntFolder(tmp_path)
    space = Space(load_scenario(bug.scenario, bug.overrides))
    hunt = Hunt(space, keep=folder.save)
    with monkeypatch.context() as patch:
        bug.plant(patch)
        assert hunt.search(500), "the bug was not found"
        smallest = hunt.shrink()
        again = swarmwire.run(folder.minimal)

    assert smallest.signature in bug.symptoms
    assert smallest.scenario["swarm.agents"] <= max(5, space.sizes[0])
    assert len(smallest.faults) <= 2
    assert (again.verdict, again.digest) == (
        smallest.summary["verdict"],
        smallest.summary["digest"],
    )
    assert hunt.trials.failure(smallest.scenario.given) is None, "it fails without the bug too"
