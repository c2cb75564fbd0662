"""Hypothesis settings that give the same examples on every machine, however slow."""

from hypothesis import HealthCheck, settings


def seeded(examples, **more):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
        **more,
    )
