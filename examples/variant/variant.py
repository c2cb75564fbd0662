"""A variant of the paper's line: localize first, by Jacobi averaging, and only then move."""

from math import copysign, sqrt

import swarmwire
from swarmwire.parts import Chain, Jacobi


def quantile(mass):
    """Where the target density 0.5 + x has gathered this mass: the offline design."""
    return (sqrt(1 + 8 * mass) - 1) / 2


@swarmwire.protocol(parts=[Chain, Jacobi])
async def agent(node, sweeps=10, speed=0.1):
    chain = Chain(node)

    async def localize():
        psi, left = Jacobi(node, "psi1", 0.5), 0.0
        if chain.left is None or chain.right is None:
            psi.fix(0.0 if chain.left is None else 1.0)
        for _ in range(chain.size**2):  # each round shrinks the error by about 5 / size²
            chain.to_left("PSI", psi.value)
            chain.to_right("PSI", psi.value)
            left = await chain.from_left("PSI", default=0.0)
            psi.average([left, await chain.from_right("PSI", default=1.0)])
        return quantile(psi.value) - quantile(left)

    async def move(distance):
        node.set_velocity(copysign(speed, distance), abs(distance) / speed)
        await chain.sleep(abs(distance) / speed)

    async def organize():
        wanted_gap = await localize()
        for sweep in range(1, sweeps + 1):
            shift = await chain.from_left("OUT", default=0.0)
            if (gap := node.sense("gap")) is not None:
                shift += (wanted_gap - gap) / max(1, sweep - 2)  # later sweeps average the noise
            chain.to_right("OUT", shift)
            await chain.from_right("BACK")  # every gap is sensed, and there is room on the right
            await move(max(shift, 0))
            chain.to_left("BACK")
            await chain.from_left("GO")  # and now there is room on the left
            await move(min(shift, 0))
            chain.to_right("GO")

    await chain.run(organize)
