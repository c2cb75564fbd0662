"""The world: virtual time, the radio, bodies, sensors, faults and traces."""

from emulator import compiled  # noqa: F401  (before any module that has a compiled form)
