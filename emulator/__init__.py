"""The world: virtual time, the radio, bodies, sensors, faults and traces."""
