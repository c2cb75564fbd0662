"""Uniform draws for the radio."""

from random import Random

Draws = Random
"""Made from a seed of at most 128 bits. Only `random()` may be used."""
