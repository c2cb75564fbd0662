import numpy as np
import pytest

from swarmwire.report import density
from swarmwire.report.frames import Frames
from swarmwire.report.kit.axis import Axis
from tests.swarmwire.report import folders


@pytest.mark.parametrize(("agents", "within"), [(30, 0.15), (10_000, 0.01)])
def test_a_swarm_at_the_targets_quantiles_shows_the_target(tmp_path, agents, within):
    folder = folders.line(tmp_path, agents=agents, frames=1)
    folder.frames["positions"][0, :, 0] = np.arccos(1 - np.linspace(0, 1, agents))
    [ends], [curve] = density.on_line(Frames.of(folder.frames))
    assert curve == pytest.approx(np.sin(np.linspace(*ends, len(curve))), abs=within)


def test_smoothing_does_not_flatten_a_peak(tmp_path):
    x = np.linspace(0, 1, 2001)
    target = 0.1 + np.exp(-(((x - 0.3) / 0.08) ** 2))
    folder = folders.line(tmp_path, agents=200, frames=1)
    quantiles = np.interp(np.linspace(0, 1, 200), np.cumsum(target) / target.sum(), x)
    folder.frames["positions"][0, :, 0] = quantiles
    _, [curve] = density.on_line(Frames.of(folder.frames))
    assert curve.max() == pytest.approx(target.max() / target.mean(), rel=0.03)


def test_dead_agents_have_no_density(tmp_path):
    folder = folders.line(tmp_path, frames=1)
    folder.frames["positions"][0, :, 0] = np.arange(30)
    folder.frames["alive"][0, 11:] = False
    [ends], [curve] = density.on_line(Frames.of(folder.frames))
    assert list(ends) == [0, 10]
    assert curve == pytest.approx(0.1)


def test_swarm_and_target_have_unit_mass_and_the_same_way_up(tmp_path):
    folder = folders.plane(tmp_path)
    folder.frames["target_density"][:] = 0
    folder.frames["target_density"][:10, -10:] = 1  # the lowest rows, on the right
    axis = Axis("", -2, 2)
    smoother = density.PlaneSmoother(Frames.of(folder.frames), axis, axis, pixels=100)
    for field in (smoother.target(), smoother.swarm(np.array([[0.83, -0.83]]))):
        assert field.sum() * 0.04**2 == pytest.approx(1, abs=0.01)
        assert field[:50, 50:].sum() == pytest.approx(field.sum())
