"""air.pyx beside air.py, on the same random frames."""

import runpy
from dataclasses import replace
from math import inf
from pathlib import Path
from random import Random

import numpy as np
import pytest

from emulator import compiled
from emulator.medium import air, fates
from emulator.medium.decoding import Decoder
from emulator.medium.energy import Batteries
from emulator.medium.model import Draw, Medium, milliwatts
from emulator.medium.propagation import Footprint

pytestmark = pytest.mark.skipif(bool(compiled.WHY_PLAIN), reason="there is only one form")

SIZE = 12
WPAN, LORA = Medium.ieee_802_15_4(), Medium.lora()
MEDIA = [
    *(replace(WPAN, capture=capture) for capture in (None, 3.0, inf)),
    *(replace(LORA, capture=capture) for capture in (6.0, -2.0, inf)),
]
CASES = [
    *((seed, 200) for seed in range(6)),
    *(pytest.param(seed, 1100, marks=pytest.mark.slow) for seed in range(6, 42)),  # past a recount
]


def history(kind, seed, frames):
    """All that can be seen of frames that start together, overlap, fade and are cut short."""
    random, seen, on_air, now = Random(seed), [], {}, 0.0
    medium = replace(MEDIA[seed % len(MEDIA)], fading=random.choice([None, None, 1.0]))
    decoder, draw = Decoder(medium), Draw(3.0, random.choice([1.0, 2.0]), 1.0, 0.1)
    meter = Batteries(SIZE, draw, 9.0, lambda *alarm: seen.append(alarm[:3]), None)
    channel = kind(medium, decoder, meter, SIZE, seed)

    def some():
        return np.array(sorted(random.sample(range(SIZE), random.randrange(SIZE))), np.intp)

    while channel.frames < frames:
        now += random.choice([0.0, random.expovariate(2000)])
        agent, deed = random.randrange(SIZE), random.random()
        if deed < 0.1:
            channel.set_mode(agent, random.choice([fates.HEARD] * 4 + [fates.ASLEEP]), now)
        elif deed < 0.5 and agent not in on_air:
            agents = some()
            power = [milliwatts(medium.noise + random.gauss(0, 8)) for _ in agents]
            on_air[agent] = channel.begin(agent, Footprint(agents, np.array(power), decoder), now)
        elif on_air:
            frame = on_air.pop(random.choice([*on_air]))
            channel.end(frame, now)
            for agents in (frame.footprint.agents, frame.footprint.audience, some()):
                found = frame.fates_of(agents)
                seen.append((found, frame.readings(agents, found)))
        seen.append((channel.follows(agent), channel.is_clear(agent)))
    return seen, meter.seconds(now).tolist()


@pytest.mark.parametrize(("seed", "frames"), CASES)
def test_both_forms_agree(seed, frames):
    plain = runpy.run_path(str(Path(air.__file__).with_name("air.py")))["Air"]
    seen, seconds = history(air.Air, seed, frames)
    assert (seen, seconds) == history(plain, seed, frames)
    met = {fate for each in seen if isinstance(each[0], bytes) for fate in each[0]}
    assert met == {fates.HEARD, fates.COLLISION, fates.ASLEEP, fates.WEAK, fates.RANGE}


@pytest.mark.parametrize(
    ("agents", "power", "error"),
    [([SIZE], [1.0], IndexError), ([-1], [1.0], IndexError), ([1, 2], [1.0], ValueError)],
)
def test_the_compiled_form_stays_within_its_arrays(agents, power, error):
    decoder = Decoder(WPAN)
    channel = air.Air(WPAN, decoder, Batteries(SIZE, WPAN.draw, 1.0, None, None), SIZE, 1)
    with pytest.raises(error):
        channel.begin(0, Footprint(np.array(agents, np.intp), np.array(power), decoder), 0.0)
