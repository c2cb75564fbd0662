"""Worlds. Each is a choice of bodies, links and sensors."""
